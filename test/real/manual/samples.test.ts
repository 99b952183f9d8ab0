// Runs every sample of the README, the manual and the API reference on generated inputs. A sample must succeed,
// write each output that it names, and print what its comments say.
import { existsSync, readFileSync, renameSync, writeFileSync } from 'node:fs';
import { join, relative } from 'node:path';
import { build } from 'esbuild';
import { probeVideo } from 'rxframes';
import { beforeEach, describe, expect, it } from 'vitest';
import { listPages, listSamples } from '../../../scripts/docs/pages.js';
import { waitUntil } from '../../io/support/child-processes.ts';
import { readAllFrames, runFfmpeg } from '../../io/support/clips.ts';
import { openPage } from '../../support/chromium.ts';
import { projectRoot } from '../../support/paths.ts';
import { requireTools } from '../../support/prerequisites.ts';
import { runCli } from '../../support/run-cli.ts';
import { serveDirectory } from '../../support/serve-directory.ts';
import { assertSelfContained } from './endpoints.ts';
import { listPaths } from './inputs.ts';
import { createSampleRunner } from './runner.ts';

/** The samples that are not run here, by the start of their name or their code, each with the reason. */
const exclusions = {
  'npm install rxjs': 'It needs a registry. `npm run check:install` runs it.',
  'pnpm config': 'It needs a registry. `npm run check:install` runs it.',
  'npm test': 'It runs the tests themselves. examples.test.ts and browser/demo.test.ts run the demos.',
  'docs/benchmarks.md': 'Its commands need the test media, and take up to an hour.',
};

const allSamples = listPages(projectRoot)
  .flatMap(listSamples)
  .map((sample) => ({ ...sample, name: `${relative(projectRoot, sample.page)}:${sample.line}` }))
  .filter(({ name }) => /^(README|docs)/.test(name));
const matchesPrefix = ({ name, code }, prefix) => name.startsWith(prefix) || code.startsWith(prefix);
const { browser: browserSamples, node: nodeSamples } = Object.groupBy(
  allSamples.filter((sample) => !Object.keys(exclusions).some((prefix) => matchesPrefix(sample, prefix))),
  ({ code }) => (/rxframes\/browser|\bdocument\./.test(code) ? 'browser' : 'node'),
);

const { createDirectory, provideInputs, startSample } = createSampleRunner();

beforeEach(() => requireTools('Linux', 'ffmpeg'));

/** Creates a directory with the modules of the sample's page: those samples that start with a comment naming a file. */
function createSampleDirectory({ page }) {
  const directory = createDirectory();
  for (const { code } of allSamples.filter((sample) => sample.page === page)) {
    const [, fileName] = /^\/\/ (\S+\.m[jt]s)\n/.exec(code) ?? [];
    if (fileName) writeFileSync(join(directory, fileName), code);
  }
  return directory;
}

async function checkCompletion({ code }, directory, { exited, output, outputPaths }) {
  expect(await exited, output.stderr).toBe(0);
  for (const [, expectedText] of code.matchAll(/^ *console\.log\(.*; \/\/ (.*)$/gm))
    expect(output.stdout.split('\n')).toContain(expectedText);
  // A sample that handles an error prints its result instead.
  if (!code.includes('catch ('))
    expect(outputPaths.filter((path) => !existsSync(join(directory, path)))).toEqual([]);
}

async function checkUploadServer(directory, { port }) {
  const postUpload = (body) => fetch(`http://127.0.0.1:${port}`, { method: 'POST', body });
  expect((await waitUntil(() => postUpload('This is not a video.'))).status).toBe(400);
  const response = await postUpload(readFileSync(join(directory, 'camera.mp4')));
  expect(await probeVideo(await response.bytes())).toMatchObject({ width: 160, height: 120 });
}

async function checkWorker(directory, { queueUrl, output }) {
  await runCli(['batch', 'camera.mp4', '--out-dir', 'out', '--queue', queueUrl], { cwd: directory });
  await waitUntil(() => expect(output.stdout).toContain('finished'));
}

it.each(nodeSamples.map((sample) => [sample.name, sample]))('%s runs', async (_, sample) => {
  const directory = createSampleDirectory(sample);
  const started = await startSample(sample, directory);
  if (started.port) await checkUploadServer(directory, started);
  else if (sample.code.includes('runWorker({')) await checkWorker(directory, started);
  else await checkCompletion(sample, directory, started);
});

it('lets a reader run the samples of a page in order, since no two write the same file', () => {
  const outputs = nodeSamples
    .filter(({ name }) => !name.startsWith('docs/reference'))
    .flatMap(({ name, code }) => listPaths(code).outputPaths.map((path) => `${name.split(':')[0]}: ${path}`));
  expect(outputs.filter((output, index) => outputs.indexOf(output) < index)).toEqual([]);
});

it('runs the Piscina sample on several threads, and keeps the order of its frames and its audio', async () => {
  const sample = nodeSamples.find(({ code }) => code.includes('new Piscina'));
  const directory = createSampleDirectory(sample);
  renameSync(join(directory, 'posterize.mts'), join(directory, 'original.mts'));
  // The first call blocks its thread until another call has started, which only a second thread can do.
  const instrumentedModule = `
    import { appendFileSync, readFileSync } from 'node:fs';
    import { threadId } from 'node:worker_threads';
    import posterize from './original.mts';
    const readLines = () => readFileSync('threads.log', 'utf8').trim().split('\\n');
    export default (luma) => {
      appendFileSync('threads.log', threadId + '\\n');
      const isFirstCall = readLines().filter((id) => id == threadId).length === 1 && readLines()[0] == threadId;
      while (isFirstCall && readLines().length < 2) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 5);
      return posterize(luma);
    };`;
  writeFileSync(join(directory, 'posterize.mts'), instrumentedModule);
  const code = sample.code.replace('availableParallelism()', '3');
  await checkCompletion(sample, directory, await startSample({ ...sample, code }, directory));

  const [inputPath, outputPath] = ['walk.mov', 'posterized.mp4'].map((name) => join(directory, name));
  expect(
    new Set(readFileSync(join(directory, 'threads.log'), 'utf8').trim().split('\n')).size,
  ).toBeGreaterThan(1);
  const [inputs, outputs] = [await readAllFrames(inputPath), await readAllFrames(outputPath)];
  const measureError = (output, input) =>
    output.planes[0].data.reduce(
      (sum, level, index) => sum + Math.abs(level - (input.planes[0].data[index] & 0xe0)),
      0,
    );
  const findNearestInput = (output) =>
    inputs.toSorted((a, b) => measureError(output, a) - measureError(output, b))[0];
  expect(outputs.map((output) => [output.time, findNearestInput(output).index])).toEqual(
    inputs.map(({ time, index }) => [time, index]),
  );
  const hashAudio = async (path) =>
    String((await runFfmpeg(['-i', path, '-map', '0:a', '-c', 'copy', '-f', 'md5', '-'])).stdout);
  expect(await hashAudio(outputPath)).toBe(await hashAudio(inputPath));
});

const presentFrame = (video) =>
  Promise.all([video.play(), new Promise((resolve) => video.requestVideoFrameCallback(resolve))]);

it('runs the browser samples in Chromium', async () => {
  const directory = createDirectory();
  const inputPaths = browserSamples.flatMap(({ code }) => listPaths(code).inputPaths);
  await provideInputs(directory, ['camera.mp4', ...inputPaths]);
  const html =
    '<!doctype html><canvas></canvas><input type="file"><video src="camera.mp4" muted loop></video>';
  writeFileSync(join(directory, 'index.html'), html);
  const flags = [
    '--use-fake-device-for-media-stream',
    '--use-fake-ui-for-media-stream',
    '--enable-unsafe-swiftshader',
  ];
  const { page, problems } = await openPage(`${await serveDirectory(directory)}/index.html`, flags);
  for (const { name, code } of browserSamples) {
    // A subscription to a camera never completes, so a sample has run once its observer has got a value.
    const contents = code.includes('.subscribe(')
      ? `import { tap } from 'rxjs'; const { promise, resolve, reject } = Promise.withResolvers();
        ${code.replace('.subscribe(', '.pipe(tap({ next: resolve, error: reject })).subscribe(')} await promise;`
      : code;
    const stdin = { contents, loader: 'ts', resolveDir: directory };
    await build({
      stdin,
      bundle: true,
      format: 'esm',
      outfile: join(directory, 'sample.js'),
      logLevel: 'error',
    });
    await page.reload();
    await page.setInputFiles('input', join(directory, 'camera.mp4'));
    // A string, because Vitest would rewrite the import() of a function.
    const script = `(async () => {
      const code = await (await fetch('sample.js', { cache: 'no-store' })).blob();
      await import(URL.createObjectURL(new Blob([code], { type: 'text/javascript' })));
      
    })()`;
    await expect(page.evaluate(script), name).resolves.toBeUndefined();
    if (code.includes('requestVideoFrameCallback')) await page.locator('video').evaluate(presentFrame);
    expect(problems, name).toEqual([]);
  }
});

describe('the sample runner', () => {
  it.each([
    [
      'throws after its last statement',
      "import { fromVideo } from 'rxframes'; fromVideo('missing.avi').subscribe();",
    ],
    ['never settles', 'await new Promise(() => {});'],
  ])('fails a sample that %s', async (_, code) => {
    const { exited } = await startSample({ language: 'ts', code }, createDirectory());
    expect(await exited).not.toBe(0);
  });

  it.each(Object.keys(exclusions))('has a sample for the exclusion "%s"', (prefix) => {
    expect(allSamples.some((sample) => matchesPrefix(sample, prefix))).toBe(true);
  });

  it.each(["toVideo('srt://receiver.example:9000')", 'fromCamera()', 'rxframes live 1', 'npx cowsay'])(
    'rejects %s',
    (code) => expect(() => assertSelfContained(code)).toThrow('no local replacement'),
  );
});
