/** The names of video codecs with their profile and level, as RFC 6381 and each codec's MP4 binding define them. */

const formatHex = (value: number): string => value.toString(16).toUpperCase();
const formatTwoDigits = (value: number): string => String(value).padStart(2, '0');

/** By the type of the box that holds the decoder configuration record. */
const recordFormatters: Readonly<Record<string, (record: Buffer) => string>> = {
  avcC: (record) => `avc1.${record.toString('hex', 1, 4)}`,
  hvcC: formatHevcRecord,
  vpcC: (record) => `vp09.${[record[4], record[5], record[6] >> 4].map(formatTwoDigits).join('.')}`,
  av1C: formatAv1Record,
};

/**
 * Reads the video's codec string from an MP4 initialization segment, or from an MPEG-TS segment that starts with an
 * H.264 key frame. Undefined for any other codec.
 */
export function readVideoCodecString(segment: Buffer): string | undefined {
  if (segment.toString('latin1', 4, 8) !== 'ftyp') return readTransportStreamCodecString(segment);
  for (const [boxType, formatRecord] of Object.entries(recordFormatters)) {
    const offset = segment.indexOf(boxType);
    if (offset >= 0) return formatRecord(segment.subarray(offset + boxType.length));
  }
  return undefined;
}

/** The profile, constraint flags and level open the SPS, which follows the access unit delimiter. */
function readTransportStreamCodecString(segment: Buffer): string | undefined {
  const delimiterOffset = segment.indexOf('0000000109', 0, 'hex');
  if (delimiterOffset < 0) return undefined;
  const startCode = Buffer.from([0, 0, 1]);
  for (let offset = delimiterOffset; (offset = segment.indexOf(startCode, offset + 1)) >= 0;) {
    const isSequenceParameterSet = (segment[offset + 3] & 0x9f) === 7;
    if (isSequenceParameterSet) return `avc1.${segment.toString('hex', offset + 4, offset + 7)}`;
  }
  return undefined;
}

/** ISO/IEC 14496-15, annex E.3. */
function formatHevcRecord(record: Buffer): string {
  const profile = `${['', 'A', 'B', 'C'][record[1] >> 6]}${record[1] & 0x1f}`;
  const compatibilityBits = record.readUInt32BE(2).toString(2).padStart(32, '0');
  const compatibility = formatHex(parseInt(compatibilityBits.split('').reverse().join(''), 2));
  const level = `${record[1] & 0x20 ? 'H' : 'L'}${record[12]}`;
  const constraints = [...record.subarray(6, 12)].map(formatHex);
  return ['hvc1', profile, compatibility, level, ...constraints].join('.').replace(/(\.0)+$/, '');
}

function formatAv1Record(record: Buffer): string {
  const level = `${formatTwoDigits(record[1] & 0x1f)}${record[2] & 0x80 ? 'H' : 'M'}`;
  const bitDepth = record[2] & 0x40 ? (record[2] & 0x20 ? 12 : 10) : 8;
  return `av01.${record[1] >> 5}.${level}.${formatTwoDigits(bitDepth)}`;
}
