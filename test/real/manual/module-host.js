// Runs sample modules one after another, because loading the library for each would take longer than most samples do.
// A sample has ended once the event loop is empty. One that fails ends this process, as it would end its own.
import { once } from 'node:events';
import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';

process.on('message', async ({ path, endMarker }) => {
  process.channel.unref();
  process.chdir(dirname(path));
  await import(pathToFileURL(path));
  await once(process, 'beforeExit');
  process.channel.ref();
  console.log(endMarker);
});
