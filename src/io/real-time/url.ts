/** ffmpeg lets a listener leave out the host, as in `srt://:9000`. */
export function isWellFormedUrl(url: string): boolean {
  return /^[a-z][a-z\d+.-]+:\/\/\S+$/i.test(url) && URL.canParse(url.replace(/^(\w+:\/\/)@?:/, '$1host:'));
}
