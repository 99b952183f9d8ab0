/** Recognizes metadata that says where a video or photograph was taken. */

/**
 * Such as `location-eng`, `com.apple.quicktime.location.ISO6709`, `©xyz`, `RECORDING_LOCATION` and `GPSLatitude`. XMP
 * and EXIF packets are included, since they can hold a position in any encoding.
 */
const locationNamePattern =
  /location|gps|gnss|6709|latitude|longitude|altitude|coord|geo(?!metr)|xyz|xmp|^exif$|landmark|(^|[^a-z])(lat|lon|lng|long|loci|gpx|place|address|street|city|province|country)($|[^a-z])/i;

const coordinatePatterns = [
  // ISO 6709, as in +51.5335-000.1261/
  /[+-]\d{2,6}\.\d+[+-]\d{3,7}\.\d+/,
  // Decimal degrees, as in 51.5335, -0.1261
  /(?<![\d.])\d{1,3}\.\d{4,}°? ?[NS]?[,; ] *[NSEW]? ?[+-]?\d{1,3}\.\d{4,}/,
  // Degrees and minutes, as in 51°32'01"N
  /\d ?(°|deg) ?\d[\d.'′"″ ]*[NS]\b/,
  // Labelled values, as in a drone's telemetry, XMP, a geo URI and NMEA
  /(latitude|longitude|\blat|\bgps|\bgeo)["' ]*[:=(>]["' ]*[NSEW]?[+-]?\d|\$G[PN](RMC|GGA)/i,
];

/** Whether free text, such as a comment or a subtitle, contains geographic coordinates. */
export function containsCoordinates(text: string): boolean {
  return coordinatePatterns.some((pattern) => pattern.test(text));
}

/** The names of the tags that hold a location. */
export function findLocationTags(tags: ReadonlyMap<string, string>): string[] {
  return [...tags]
    .filter(([name, value]) => locationNamePattern.test(name) || containsCoordinates(value))
    .map(([name]) => name);
}
