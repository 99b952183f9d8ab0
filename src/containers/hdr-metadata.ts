/** The static metadata of HDR10. Luminances are in nits. */
export interface HdrStaticMetadata {
  /** The mastering display's colour volume (SMPTE ST 2086). */
  readonly masteringDisplay?: {
    /** The x and y of red, green, blue and white. */
    readonly chromaticities: readonly number[];
    readonly minLuminance: number;
    readonly maxLuminance: number;
  };
  /** MaxCLL and MaxFALL (CTA-861.3), each 0 if it is not known. */
  readonly contentLightLevel?: { readonly maxCll: number; readonly maxFall: number };
}

/** Parses the frame side data that ffmpeg's `showinfo` filter logs. */
export function parseHdrMetadata(log: string): HdrStaticMetadata {
  const masteringDisplay = /has_primaries:1 has_luminance:1 (r\(.*max_luminance=[\d.]+)/.exec(log)?.[1];
  const numbers = masteringDisplay?.match(/[\d.]+/g)?.map(Number) ?? [];
  const contentLightLevel = /MaxCLL=(\d+), MaxFALL=(\d+)/.exec(log);
  return {
    masteringDisplay:
      numbers.length === 10
        ? { chromaticities: numbers.slice(0, 8), minLuminance: numbers[8], maxLuminance: numbers[9] }
        : undefined,
    contentLightLevel: contentLightLevel
      ? { maxCll: +contentLightLevel[1], maxFall: +contentLightLevel[2] }
      : undefined,
  };
}

/** The peak luminance in nits: MaxCLL, or else the mastering display's maximum. */
export function getPeakLuminance({
  masteringDisplay,
  contentLightLevel,
}: HdrStaticMetadata): number | undefined {
  return [contentLightLevel?.maxCll, masteringDisplay?.maxLuminance].find(
    (nits) => nits !== undefined && nits > 0,
  );
}

/** The items of `-x265-params` or its equivalent that write the metadata. Empty for an encoder that has none. */
export function buildHdrEncoderParameters(
  encoder: string,
  { masteringDisplay, contentLightLevel }: HdrStaticMetadata = {},
): string[] {
  const names = {
    libx264: ['mastering-display', 'cll'],
    libx265: ['master-display', 'max-cll'],
    libsvtav1: ['mastering-display', 'content-light'],
  }[encoder];
  if (!names) return [];
  // SVT-AV1 takes the numbers themselves, and the others take the units of H.265.
  const formatPair = (values: readonly number[], scale: number): string =>
    `(${values.map((value) => (encoder === 'libsvtav1' ? value : Math.round(value * scale))).join(',')})`;
  const formatChromaticity = (index: number): string =>
    formatPair(masteringDisplay?.chromaticities.slice(2 * index, 2 * index + 2) ?? [], 50_000);
  const luminanceRange =
    masteringDisplay && formatPair([masteringDisplay.maxLuminance, masteringDisplay.minLuminance], 10_000);
  return [
    ...(luminanceRange
      ? [
          `${names[0]}=G${formatChromaticity(1)}B${formatChromaticity(2)}R${formatChromaticity(0)}WP${formatChromaticity(3)}L${luminanceRange}`,
        ]
      : []),
    ...(contentLightLevel ? [`${names[1]}=${contentLightLevel.maxCll},${contentLightLevel.maxFall}`] : []),
  ];
}
