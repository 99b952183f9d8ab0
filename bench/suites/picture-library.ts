// Image retrieval: which of 100 images does a view show? Beside the same pipeline built from OpenCV.
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { PictureLibrary, setThreadCount, type Frame } from 'rxframes';
import { median } from '../../src/support/numbers.ts';
import { Random } from '../../src/support/random.ts';
import { toByteView, concatBytes } from '../../src/support/binary-container.ts';
import { createScratchDirectory } from '../support/media.ts';
import { startPythonPeer, type PythonPeer } from '../support/python-peer.ts';
import { printTable, printTarget } from '../support/report.ts';
import { loadBackgrounds, loadPosters, renderPosterView } from '../vocabulary/posters.ts';

const librarySize = 100;

interface RetrievalTrial {
  readonly view: Frame;
  /** The library index of the image that it shows. */
  readonly expectedIndex: number | null;
}

interface RetrievalResult {
  readonly result: number | null;
  readonly milliseconds: number;
}

/** Two views of each image in the library, and 100 of the crops that were left out of it. */
async function prepareTrials(): Promise<{ images: Frame[]; trials: RetrievalTrial[] }> {
  const random = new Random(1);
  const shuffled = (await loadPosters())
    .map((poster) => ({ poster, rank: random.uniform() }))
    .sort((first, second) => first.rank - second.rank)
    .map(({ poster }) => poster);
  const [images, distractors] = [shuffled.slice(0, librarySize), shuffled.slice(librarySize)];
  const backgrounds = await loadBackgrounds();
  const trials = Array.from({ length: 3 * librarySize }, (_, trial) => {
    const expectedIndex = trial < 2 * librarySize ? trial % librarySize : null;
    const poster = expectedIndex === null ? distractors[trial % distractors.length] : images[expectedIndex];
    return {
      view: renderPosterView(poster, backgrounds[random.nextInt(backgrounds.length)], random),
      expectedIndex,
    };
  });
  return { images, trials };
}

async function sendFrames(
  peer: PythonPeer | undefined,
  name: string,
  frames: readonly Frame[],
): Promise<void> {
  const path = join(createScratchDirectory(), name);
  writeFileSync(path, concatBytes(frames.map(({ planes }) => toByteView(planes[0].data))));
  await peer?.call('load', name, path, frames[0].width, frames[0].height);
}

function timeCall<Result>(work: () => Result): { result: Result; milliseconds: number } {
  const start = performance.now();
  return { result: work(), milliseconds: performance.now() - start };
}

function scoreResults(trials: readonly RetrievalTrial[], answers: readonly RetrievalResult[]) {
  const outcomes = answers.map(({ result }, trial) => ({
    result,
    expectedIndex: trials[trial].expectedIndex,
  }));
  const present = outcomes.filter(({ expectedIndex }) => expectedIndex !== null);
  return {
    'right, %':
      (100 * present.filter(({ result, expectedIndex }) => result === expectedIndex).length) / present.length,
    'wrong name': present.filter(({ result, expectedIndex }) => result !== null && result !== expectedIndex)
      .length,
    'named when none is shown': outcomes.filter(
      ({ result, expectedIndex }) => expectedIndex === null && result !== null,
    ).length,
    'ms a view': median(answers.map(({ milliseconds }) => milliseconds)),
  };
}

export async function run(): Promise<void> {
  const { images, trials } = await prepareTrials();
  setThreadCount(1);
  const peer = startPythonPeer('picture_library');
  await sendFrames(peer, 'pictures', images);
  await sendFrames(
    peer,
    'views',
    trials.map(({ view }) => view),
  );
  const built = timeCall(() =>
    PictureLibrary.build(images.map((image, index) => [String(index), image] as const)),
  );
  const peerBuilt = await peer?.call('build');
  const ours: RetrievalResult[] = [];
  const theirs: RetrievalResult[] = [];
  for (const [trial, { view }] of trials.entries()) {
    ours.push(timeCall(() => built.result.recognize(view)?.index ?? null));
    if (peer) theirs.push(await peer.call('recognize', trial));
  }
  peer?.close();

  const metrics = scoreResults(trials, ours);
  printTable(
    `${librarySize} pictures, ${2 * librarySize} views of them and ${librarySize} of others, one thread`,
    [
      { library: 'rxframes', ...metrics, 'build, ms': built.milliseconds },
      ...(peerBuilt
        ? [
            {
              library: 'OpenCV ORB, LSH, MAGSAC',
              ...scoreResults(trials, theirs),
              'build, ms': peerBuilt.milliseconds,
            },
          ]
        : []),
    ],
  );
  printTarget('views in which the right picture is named, %', metrics['right, %'], { atLeast: 95 });
  printTarget('views without one in which a picture is named', metrics['named when none is shown'], {
    atMost: 0,
  });
}
