/** A file name with a number in it, written as for `printf`: `frame-%04d.png`. */
export interface NumberedName {
  formatName(number: number): string;
  matches(name: string): boolean;
}

/** Undefined unless `pattern` has exactly one `%d` or `%0Nd`. In a pattern, `%%` is a per cent sign. */
export function parseNumberedName(pattern: string): NumberedName | undefined {
  const fields = [...pattern.matchAll(/%%|%(\d{0,2})d/g)].filter(([text]) => text !== '%%');
  if (fields.length !== 1) return undefined;
  const [{ 0: field, 1: width, index }] = fields;
  const prefix = pattern.slice(0, index).replaceAll('%%', '%');
  const suffix = pattern.slice(index + field.length).replaceAll('%%', '%');
  const formatName = (number: number): string =>
    prefix + String(number).padStart(Number(width), '0') + suffix;
  return {
    formatName,
    matches(name) {
      const digits = name.slice(prefix.length, name.length - suffix.length);
      return /^\d+$/.test(digits) && name === formatName(Number(digits));
    },
  };
}
