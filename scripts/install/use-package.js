// What a user does with the installed package. `runNode(...args)` runs Node in `directory`, a child of the project.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { readdirSync, readFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';

/** The output of a run that must succeed. */
export async function expectSuccess(run) {
  const { status, stdout, stderr } = await run;
  assert.equal(status, 0, stderr + stdout);
  return stdout;
}

const createCliRunner = (runNode) => (words) =>
  runNode('../node_modules/rxframes/dist/cli.js', ...words.split(' '));

/** Loads every entry, and enhances a clip. */
export async function checkLibrary(runNode) {
  const rxframes = createCliRunner(runNode);
  await expectSuccess(runNode('load-entries.mjs'));
  await expectSuccess(runNode('make-inputs.mjs'));
  const { status, stderr } = await rxframes('enhance dull.mp4 -o better.mp4 --equalize');
  assert.equal(status, 0, stderr);
  const isLastResort = (await expectSuccess(rxframes('doctor'))).includes('@ffmpeg-installer');
  assert.match(stderr, isLastResort ? /^warning: Using the old ffmpeg.*\n$/ : /^$/);
  const { frames, range } = JSON.parse(await expectSuccess(runNode('measure.mjs', 'better.mp4')));
  assert.equal(frames, 10);
  assert.ok(range > 75, `the range of 50 levels grew only to ${range}`);
}

/** Runs every command, on the files that `checkLibrary` made. */
export async function checkCommands(runNode, directory) {
  const rxframes = createCliRunner(runNode);
  const readOutput = (name) => readFileSync(join(directory, name), 'utf8');
  const checks = {
    async enhance() {
      await expectSuccess(rxframes('enhance dull.mp4 -o better.mp4 --overwrite'));
      assert.match((await rxframes('enhance dull.mp4 -o ./dull.mp4 --overwrite')).stderr, /is the input/);
    },
    async analyze() {
      await expectSuccess(rxframes('analyze dull.mp4 -o measures.jsonl --report analysis.html'));
      assert.match(readOutput('analysis.html'), /id="brightness".*<script>.{1000}/s);
    },
    async shots() {
      await expectSuccess(rxframes('shots dull.mp4 -o shots.json --stills posters'));
      assert.equal(JSON.parse(readOutput('shots.json')).shots[0].startIndex, 0);
      assert.notEqual(readdirSync(join(directory, 'posters')).length, 0);
    },
    async match() {
      assert.ok(JSON.parse(await expectSuccess(rxframes('match poster.png poster.mp4 --json'))).homography);
    },
    async track() {
      await expectSuccess(rxframes('track poster.mp4 --target poster.png -o poses.jsonl --report path.html'));
      assert.match(readOutput('poses.jsonl'), /"state":"tracking"/);
      assert.match(readOutput('path.html'), /id="scene".*<script>.{1000}/s);
    },
    async live() {
      const port = await findFreePort();
      const run = rxframes(`live poster.mp4 --loop --duration 2 --port ${port} -o recording.mp4`);
      const [page] = await Promise.all([pollPage(run), expectSuccess(run)]);
      assert.match(page, /id="before".*<script>.{1000}/s);
    },
    async batch() {
      const pipeline = '../node_modules/rxframes/examples/own-pipeline.mjs';
      await expectSuccess(rxframes(`batch dull.mp4 --out-dir custom --pipeline ${pipeline}`));
      await expectSuccess(rxframes('batch dull.mp4 poster.mp4 --out-dir out'));
      assert.match(
        (await rxframes('batch dull.mp4 poster.mp4 --out-dir out')).stderr,
        /0 finished, 2 skipped/,
      );
    },
    async worker() {
      // Its packages are optional, and it says so before it connects to anything.
      const { stderr } = await rxframes(`worker --queue redis://127.0.0.1:${await findFreePort()}`);
      assert.match(stderr, /npm install bullmq ioredis/);
    },
    async doctor() {
      assert.match(await expectSuccess(rxframes('doctor')), /^Writes +H.264/m);
    },
  };
  const help = await expectSuccess(rxframes('--help'));
  const commands = help.split('Commands:')[1].match(/(?<=^ {2})(?!help)\w+/gm);
  assert.deepEqual(commands, Object.keys(checks));
  for (const check of Object.values(checks)) await check();
  assert.deepEqual(
    readdirSync(directory).filter((name) => name.startsWith('.rxframes-')),
    [],
  );
}

async function findFreePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await once(server.close(), 'close');
  return port;
}

/** The page at the URL that `run` prints, as soon as it is served. */
async function pollPage(run) {
  while ((await Promise.race([run, setTimeout(200)])) === undefined) {
    const url = /http:\S+token=[\w-]+/.exec(Object.values(run.readOutput()).join('\n'))?.[0];
    if (url) return (await fetch(url)).text();
  }
  return 'The page was never served.';
}
