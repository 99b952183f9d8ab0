// Installs the package by the manual's commands, with each package manager, from a tarball and from a git URL. Then uses
// it with no ffmpeg on PATH, and bundled into one file. It packs dist/, so build first; git installs the last commit.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, mkdtempSync, readFileSync, symlinkSync } from 'node:fs';
import { createServer } from 'node:http';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { gzipSync } from 'node:zlib';
import { build } from 'esbuild';
import { locateFfmpeg } from '../../src/ffmpeg/locate.ts';
import { findBrokenLinks } from '../docs/pages.js';
import {
  createProject,
  createWorkDirectory,
  installProject,
  packTarball,
  root,
  runProgram,
  scratch,
} from './set-up.js';
import { checkCommands, checkLibrary, expectSuccess } from './use-package.js';

const packageManagers = process.argv.length > 2 ? process.argv.slice(2) : ['npm@11', 'npm@12', 'pnpm@12'];
const sources = { tarball: packTarball(), git: `git+${pathToFileURL(root).href.replace(/\/$/, '')}` };

// A mirror of ffmpeg-static's binaries on loopback. Its binary is a script that runs this machine's ffmpeg.
const ffmpegPath = locateFfmpeg().path;
const archive = gzipSync(`#!/bin/sh\nexec '${ffmpegPath}' "$@"\n`);
const mirror = createServer((_, response) => response.end(archive)).listen(0, '127.0.0.1');
await once(mirror.unref(), 'listening');

/** The commands of the manual's block for `program`. A comment that starts with "or:" holds the form for a git URL. */
function readInstallCommands(program, sourceKind) {
  const manual = ['README.md', 'docs/installing.md'].map((page) => readFileSync(join(root, page), 'utf8'));
  const blocks = manual.join('\n').match(/(?<=^```sh\n).*?(?=\n```)/gms);
  const block = blocks.find((text) => text.startsWith(`${program} `) && text.includes('GIT_URL'));
  return (sourceKind === 'git' ? block.replace(/^.*# or: /m, '') : block)
    .replace(/path\/to\/\S+\.tgz/, sources.tarball)
    .replaceAll('GIT_URL', sources.git);
}

/** Returns a function that runs Node in `cwd`, with nothing else on PATH. A deprecation warning is an error. */
function createNodeRunner(cwd, environment = {}) {
  const PATH = mkdtempSync(join(scratch, 'bin-'));
  symlinkSync(process.execPath, join(PATH, 'node'));
  const env = { PATH, NODE_OPTIONS: '--throw-deprecation', ...environment };
  return (...args) => runProgram([process.execPath, ...args], { cwd, env });
}

/** Returns the project's directory, which is also the cache directory of its ffmpeg. */
async function checkInstallation(packageManager, managerDirectory, sourceKind) {
  const [program, majorVersion] = packageManager.split('@');
  const project = createProject(`${program}-${majorVersion}-${sourceKind}`);
  const env = {
    ...process.env,
    PATH: [join(managerDirectory, 'node_modules/.bin'), process.env.PATH].join(delimiter),
    FFMPEG_BINARIES_URL: `http://127.0.0.1:${mirror.address().port}`,
    FFMPEG_PATH: undefined,
    XDG_CACHE_HOME: project,
    npm_config_audit: 'false',
    npm_config_prefer_offline: 'true',
  };
  const script = `${program} --version\n${readInstallCommands(program, sourceKind)}`;
  const stdout = await expectSuccess(runProgram(['sh', '-ec', script], { cwd: project, env }));
  assert.equal(stdout.split('.')[0], majorVersion);
  assert.match(stdout, /^Found by +ffmpeg-static$/m);
  await checkLibrary(createNodeRunner(createWorkDirectory(project), { XDG_CACHE_HOME: project }));
  console.log(
    `${packageManager}, from ${sourceKind}: ffmpeg is downloaded, every entry loads, and enhance works.`,
  );
  return project;
}

/** For a project whose install scripts were blocked, so that it has only the 2018 build outside its cache directory. */
async function checkInstalledPackage(project) {
  assert.deepEqual(findBrokenLinks(join(project, 'node_modules/rxframes')), []);
  console.log('In the installed manual, every link works.');

  const directory = createWorkDirectory(project);
  const runNodeOffline = createNodeRunner(directory);
  await checkLibrary(runNodeOffline);
  const { stderr } = await runNodeOffline(
    '../node_modules/rxframes/dist/cli.js',
    'enhance',
    '-',
    '-o',
    'piped.mp4',
  );
  assert.match(stderr, /^error: .*from 2018.* standard input/m);
  console.log('With only the 2018 build, a file is enhanced, and standard input is rejected.');

  const runNode = createNodeRunner(directory, { XDG_CACHE_HOME: project });
  await checkCommands(runNode, directory);
  const example = '../node_modules/rxframes/dist/examples/enhance.js';
  assert.match(await expectSuccess(runNode(example, 'dull.mp4', 'example.mp4')), /^Wrote 10 frames/);
  console.log('Every command and an example work, with no deprecation warning.');
  await checkBundles(directory);
}

async function checkBundles(directory) {
  // Nothing is installed here or above.
  const bundleDirectory = join(scratch, 'bundles');
  mkdirSync(bundleDirectory);
  for (const [format, file] of Object.entries({ esm: 'app.mjs', cjs: 'app.cjs' })) {
    const entryPoints = [join(directory, 'to-bundle.mjs')];
    await build({
      entryPoints,
      outfile: join(bundleDirectory, file),
      bundle: true,
      platform: 'node',
      format,
    });
    await expectSuccess(
      createNodeRunner(bundleDirectory, { FFMPEG_PATH: ffmpegPath })(
        file,
        join(directory, 'poster.mp4'),
        format,
      ),
    );
    console.log(`Bundled as ${format}: files, cameras, threads and batches work.`);
  }
}

for (const packageManager of packageManagers) {
  const managerDirectory = installProject(packageManager.replace('@', '-'), packageManager);
  const project = await checkInstallation(packageManager, managerDirectory, 'tarball');
  if (packageManager === 'npm@12') await checkInstalledPackage(project);
  await checkInstallation(packageManager, managerDirectory, 'git');
}
