/** Prints a Markdown table under a heading. Numbers get three significant digits, and NaN a dash. */
export function printTable(title: string, rows: readonly Record<string, string | number>[]): void {
  const columns = [...new Set(rows.flatMap((row) => Object.keys(row)))];
  const cells = [columns, ...rows.map((row) => columns.map((column) => formatCell(row[column])))];
  const widths = columns.map((_, column) => Math.max(3, ...cells.map((line) => line[column].length)));
  cells.splice(
    1,
    0,
    widths.map((width) => '-'.repeat(width)),
  );
  const lines = cells.map(
    (line) => `| ${line.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`,
  );
  console.log(`\n### ${title}\n\n${lines.join('\n')}`);
}

function formatCell(value: string | number | undefined): string {
  if (typeof value !== 'number') return value ?? '';
  if (Number.isNaN(value)) return '–';
  return Number.isInteger(value) || Math.abs(value) >= 100 ? value.toFixed(0) : value.toPrecision(3);
}

/** Prints whether a metric meets its target. A NaN value, as from a missing peer, is "not measured". */
export function printTarget(
  description: string,
  value: number,
  target: { atMost: number } | { atLeast: number },
): void {
  const isMet = 'atMost' in target ? value <= target.atMost : value >= target.atLeast;
  const bound = 'atMost' in target ? `at most ${target.atMost}` : `at least ${target.atLeast}`;
  const status = Number.isNaN(value) ? 'not measured' : isMet ? 'met' : 'MISSED';
  console.log(`- ${status}: ${description}: ${formatCell(value)} (target: ${bound})`);
}

/** Stops a suite whose contenders did not do the same work, since their times would mean nothing. */
export function requireSameWork(isSame: boolean, description: string): void {
  if (!isSame) throw new Error(`The contenders did not do the same work: ${description}.`);
}

export function reportMissingPeer(name: string, remedy: string): void {
  console.log(`\nPeer missing: ${name}. ${remedy}`);
}

/** The `rows` that `RXFRAMES_ROWS` lists, or else all. */
export function getSelectedRows(rows: readonly string[]): readonly string[] {
  const selectedRows = process.env.RXFRAMES_ROWS?.split(',') ?? rows;
  const unknown = selectedRows.find((row) => !rows.includes(row));
  if (unknown !== undefined)
    throw new Error(`There is no row "${unknown}". Choose from: ${rows.join(', ')}.`);
  return selectedRows;
}
