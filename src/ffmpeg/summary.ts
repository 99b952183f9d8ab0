/** The statistics that ffmpeg logs for its first output on exit. An aborted run, or another program, logs none. */
export class FfmpegRunSummary {
  isReported = false;
  /** Only some builds count the frames that they copy. */
  frameCount?: number;
  /** The size of the file, to the nearest kibibyte. */
  fileKibibytes?: number;
  /** The size of its video stream, to the nearest kibibyte. */
  videoKibibytes?: number;

  parseLine(line: string): void {
    const progress = /^(?:frame= *(\d+) .*)?L?size= *(?:(\d+)[kK]|N\/A)/.exec(line);
    if (progress) {
      this.isReported = true;
      [this.frameCount, this.fileKibibytes] = [1, 2].map((group) => parseOptionalNumber(progress.at(group)));
    }
    this.videoKibibytes ??= parseOptionalNumber(/^video: *(\d+)[kK]/.exec(line)?.[1]);
  }
}

function parseOptionalNumber(text: string | undefined): number | undefined {
  return text === undefined ? undefined : Number(text);
}
