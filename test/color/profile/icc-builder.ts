const encodeFixedPoint = (...values) =>
  Buffer.concat(values.map((value) => encodeInt32(Math.round(value * 65_536))));

function encodeInt32(...values) {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeInt32BE(value, 4 * index));
  return bytes;
}

const createTag = (type, ...parts) => Buffer.concat([Buffer.from(type), encodeInt32(0), ...parts]);
const encodeUint16 = (values) => Buffer.from(Uint16Array.from(values).buffer).swap16();

export const createGammaCurve = (gamma) =>
  createTag('curv', encodeInt32(1), encodeUint16([Math.round(256 * gamma)]));
export const createTableCurve = (entries) =>
  createTag('curv', encodeInt32(entries.length), encodeUint16(entries));
export const createParametricCurve = (kind, ...parameters) =>
  createTag('para', encodeUint16([kind, 0]), encodeFixedPoint(...parameters));
export const srgbCurve = createParametricCurve(3, 2.4, 1 / 1.055, 0.055 / 1.055, 1 / 12.92, 0.04045);

export function createIccProfile(name, space, tags = {}) {
  const entries = Object.entries({
    desc: createTag('desc', encodeInt32(name.length + 1), Buffer.from(`${name}\0`)),
    ...tags,
  });
  const header = Buffer.alloc(128);
  header.write(`mntr${space}XYZ `, 12);
  header.write('acsp', 36);
  let offset = 132 + 12 * entries.length;
  const table = entries.flatMap(([type, { length }]) => [
    Buffer.from(type),
    encodeInt32((offset += length) - length, length),
  ]);
  return Buffer.concat([header, encodeInt32(entries.length), ...table, ...entries.map(([, body]) => body)]);
}

function createMatrixProfile(name, curve, ...colorants) {
  const [rXYZ, gXYZ, bXYZ] = colorants.map((xyz) => createTag('XYZ ', encodeFixedPoint(...xyz)));
  return createIccProfile(name, 'RGB ', { rXYZ, gXYZ, bXYZ, rTRC: curve, gTRC: curve, bTRC: curve });
}

export const createGrayProfile = (curve) => createIccProfile('Grey', 'GRAY', { kTRC: curve });

// The colorants are the published ones, under D50.
export const srgb = createMatrixProfile(
  'sRGB',
  srgbCurve,
  [0.4361, 0.2225, 0.0139],
  [0.3851, 0.7169, 0.0971],
  [0.1431, 0.0606, 0.7141],
);
export const displayP3 = createMatrixProfile(
  'Display P3',
  srgbCurve,
  [0.5151, 0.2412, -0.0011],
  [0.292, 0.6922, 0.0419],
  [0.1571, 0.0666, 0.7841],
);
export const adobeRgb = createMatrixProfile(
  'Adobe RGB',
  createGammaCurve(2.2),
  [0.6097, 0.3111, 0.0195],
  [0.2053, 0.6257, 0.0609],
  [0.1492, 0.0632, 0.7446],
);
export const proPhoto = createMatrixProfile(
  'ProPhoto',
  createGammaCurve(1.8),
  [0.7977, 0.288, 0],
  [0.1352, 0.7119, 0],
  [0.0313, 0.0001, 0.8249],
);
