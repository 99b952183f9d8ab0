/** The X.509 certificates (RFC 5280) that the local proxy shows to ffmpeg. Node can parse certificates but not issue them. */
import { isIPv4, isIPv6 } from 'node:net';

const authorityName = 'rxframes local proxy';
const tags = { integer: 2, bits: 3, octets: 4, utf8: 12, utcTime: 23, time: 24, sequence: 48, set: 49 };

/** Object identifiers, already in DER. */
const identifiers = {
  ecdsaWithSha256: '06082a8648ce3d040302',
  commonName: '0603550403',
  subjectAltName: '0603551d11',
  basicConstraints: '0603551d13',
};

/** A certificate authority whose key exists only in memory. */
export class CertificateAuthority {
  readonly #keys = process.getBuiltinModule('node:crypto').generateKeyPairSync('ec', { namedCurve: 'P-256' });

  /** Its own certificate, in PEM. */
  encodeRootCertificate(): string {
    return this.#encodeCertificate(authorityName, identifiers.basicConstraints, '0101ff');
  }

  /** The key and certificate, in PEM, of a server at `host`. */
  issueCertificate(host: string): { key: string; cert: string } {
    return {
      key: this.#keys.privateKey.export({ type: 'pkcs8', format: 'pem' }),
      cert: this.#encodeCertificate('server', identifiers.subjectAltName, encodeGeneralName(host)),
    };
  }

  #encodeCertificate(subject: string, extensionId: string, extensionValue: Buffer | string): string {
    const { randomBytes, sign } = process.getBuiltinModule('node:crypto');
    const algorithm = encodeSequence(identifiers.ecdsaWithSha256);
    const extension = encodeSequence(extensionId, encodeDer(tags.octets, encodeSequence(extensionValue)));
    const body = encodeSequence(
      encodeDer(0xa0, encodeDer(tags.integer, '02')),
      encodeDer(tags.integer, '01', randomBytes(8)),
      algorithm,
      encodeName(authorityName),
      encodeSequence(
        encodeDer(tags.utcTime, Buffer.from('700101000000Z')),
        encodeDer(tags.time, Buffer.from('99991231235959Z')),
      ),
      encodeName(subject),
      this.#keys.publicKey.export({ type: 'spki', format: 'der' }),
      encodeDer(0xa3, encodeSequence(extension)),
    );
    const signature = encodeDer(tags.bits, '00', sign('sha256', body, this.#keys.privateKey));
    const lines =
      encodeSequence(body, algorithm, signature)
        .toString('base64')
        .match(/.{1,64}/g) ?? [];
    return ['-----BEGIN CERTIFICATE-----', ...lines, '-----END CERTIFICATE-----\n'].join('\n');
  }
}

function encodeName(name: string): Buffer {
  const attribute = encodeSequence(identifiers.commonName, encodeDer(tags.utf8, Buffer.from(name)));
  return encodeSequence(encodeDer(tags.set, attribute));
}

function encodeGeneralName(host: string): Buffer {
  if (isIPv4(host)) return encodeDer(0x87, Buffer.from(host.split('.').map(Number)));
  if (!isIPv6(host)) return encodeDer(0x82, Buffer.from(host));
  const [head, tail = ''] = host
    .split('::')
    .map((part) => part.replace(/(\w+):?/g, (_, group: string) => group.padStart(4, '0')));
  return encodeDer(0x87, head + tail.padStart(32 - head.length, '0'));
}

function encodeSequence(...parts: (Buffer | string)[]): Buffer {
  return encodeDer(tags.sequence, ...parts);
}

/** A DER element of under 64 KiB. A string among `parts` is hexadecimal. */
function encodeDer(tag: number, ...parts: (Buffer | string)[]): Buffer {
  const content = Buffer.concat(
    parts.map((part) => (typeof part === 'string' ? Buffer.from(part, 'hex') : part)),
  );
  const { length } = content;
  const lengthBytes =
    length < 128 ? [length] : length < 256 ? [0x81, length] : [0x82, length >> 8, length & 255];
  return Buffer.concat([Buffer.of(tag, ...lengthBytes), content]);
}
