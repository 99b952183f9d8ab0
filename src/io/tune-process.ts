/** Just under glibc's maximum dynamic mmap threshold. */
const mmapThresholdPrimerBytes = 31 * 2 ** 20;
/** A changed V8 flag invalidates the code cache of Node's own modules, which would add 50 ms to the start-up. */
const collectorTuningDelayMs = 500;
const ballastBytes = 512 * 2 ** 20;

/** Kept alive and never touched, so that it takes address space but no memory. */
const ballast: ArrayBuffer[] = [];

/**
 * Lets this process reuse the memory of freed frames and collect garbage less often, which speeds up work on large
 * frames. It changes how much freed memory glibc retains, sets one flag of V8, and reserves 512 MiB of address space.
 * That affects the whole process, so rxframes never does it implicitly. Call it once, at the start of a program whose
 * main work is video. With `RXFRAMES_TUNE_GC=0` in the environment it does nothing.
 */
export function tuneProcessForVideo(): void {
  if (process.env.RXFRAMES_TUNE_GC === '0') return;
  // The garbage collector frees frames in batches, which glibc hands back to the system, so that most new frames
  // would begin with page faults. It keeps up to twice the largest block that was ever freed (see M_MMAP_THRESHOLD in
  // mallopt(3)), so one large block, never touched and dropped at once, makes it keep a whole batch for reuse.
  Buffer.allocUnsafeSlow(mmapThresholdPrimerBytes);
  // A version that lacks the flag would print an error.
  if (process.versions.v8.startsWith('14.')) setTimeout(tuneGarbageCollector, collectorTuningDelayMs).unref();
}

function tuneGarbageCollector(): void {
  // V8 14 counts frames against the limit of the JavaScript heap, so a small program runs a major collection every three
  // 1080p frames. The flag gives them a limit of their own.
  process.getBuiltinModule('node:v8').setFlagsFromString('--external-memory-accounted-in-global-limit');
  // That limit is 1.1 to 1.3 times the live memory. A ballast raises it by enough that most frames die in a minor
  // collection first. Windows would commit the memory.
  if (process.platform === 'win32' || ballast.length > 0) return;
  try {
    ballast.push(new ArrayBuffer(ballastBytes));
  } catch {
    // The address space is limited.
  }
}
