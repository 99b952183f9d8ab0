// A program that encodes its input and then stalls, for tests that end it in various ways.
import { fromVideo, toVideo } from 'rxframes';
import { concat, NEVER, tap } from 'rxjs';

const [input, output] = process.argv.slice(2);
const controller = new AbortController();
process.on('SIGINT', () => controller.abort());
process.on('SIGUSR2', () => process.exit(3));

const frames = concat(fromVideo(input), NEVER);
frames
  .pipe(
    tap(({ index }) => index === 20 && console.log('running')),
    toVideo(output, { signal: controller.signal }),
  )
  .subscribe();
