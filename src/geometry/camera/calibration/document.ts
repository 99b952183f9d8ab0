import { isScalar, parseAllDocuments, visit, type Document } from 'yaml';
import { createCalibrationError } from './calibration.ts';
import { isEntries, type CalibrationEntries } from './entries.ts';

/** The text of a file, without the artefacts that editors, shells and Markdown leave in it. */
export function readText(contents: string | Uint8Array): string {
  const text = (typeof contents === 'string' ? contents : decodeText(contents))
    .replace(/\r\n?/g, '\n')
    .replace(/[\u00a0\u202f]/g, ' ')
    .replace(/^\ufeff|\cZ\s*$/g, '')
    .replace(/^```.*$/gm, '');
  if (text.trim() === '') throw createCalibrationError('is empty');
  return text;
}

/** Windows PowerShell writes UTF-16 when output is redirected to a file. */
function decodeText(bytes: Uint8Array): string {
  const [first, second] = bytes;
  if (first === 0xff || second === 0) return new TextDecoder('utf-16le').decode(bytes);
  return new TextDecoder(first === 0xfe || first === 0 ? 'utf-16be' : 'utf-8').decode(bytes);
}

/** Reads the syntax of a calibration file: YAML, JSON, OpenCV's XML, or a bare camera matrix. */
export function readDocument(text: string): CalibrationEntries {
  if (text.trimStart().startsWith('<')) return readXml(text);
  if (/^[\s\d.,eE+-]+$/.test(text)) return { K: text.split(/[\s,]+/).filter(Boolean) };
  if (/\0[^\0]/.test(text)) {
    throw createCalibrationError(
      "is not text. The only binary file that is read is COLMAP's cameras.bin, as bytes",
    );
  }
  const root = readStrictJson(text) ?? readYaml(text);
  if (isEntries(root)) return root;
  if (Array.isArray(root)) return { K: root };
  throw createCalibrationError("is not in any of the formats that can be read. Give the file's contents");
}

/** A transforms.json can hold megabytes of poses, on which the YAML parser would spend seconds. */
function readStrictJson(text: string): unknown {
  try {
    return JSON.parse(text, (_, value: unknown) => (value instanceof Object ? value : String(value)));
  } catch {
    return undefined;
  }
}

/**
 * OpenCV's YAML and JSON are not quite either: it writes `%YAML:1.0`, `//` comments and numbers such as `1.`, and
 * reads `size:2#note` and `"C:\data"`. So scalars stay strings here. Of several documents, as `rostopic echo` prints
 * them, the first counts.
 */
function readYaml(text: string): unknown {
  const standard = text
    .replace(/^[ \t]*(%YAML|\/\/).*$/gm, '')
    .replace(/\t/g, '  ')
    .replace(/^( *[a-z_][\w.]*:)(?!\/\/)(?=\S)/gim, '$1 ')
    .replace(/^( *[\w.]+: +[\d.eE+-]+)#/gm, '$1 #');
  const options = { schema: 'failsafe', logLevel: 'silent', uniqueKeys: false } as const;
  const document = parseAllDocuments(standard, options).at(0);
  if (!document) return undefined;
  const error = document.errors.find(({ code }) => code !== 'BAD_DQ_ESCAPE');
  try {
    if (error) throw error;
    markConflictingKeys(document);
    return document.toJS();
  } catch (cause) {
    // The parser quotes what it did not expect, which can be the whole file.
    const problem = (cause as Error).message.split(':\n')[0].replace(/"(.{40}).+"/s, '"$1…"');
    throw createCalibrationError(`is not valid YAML or JSON: ${problem}`);
  }
}

/** Settings files often repeat a key. That matters only if its values differ and it is one that is read. */
function markConflictingKeys(document: Document): void {
  visit(document, {
    Map(_, map) {
      const earlier = new Map<unknown, string>();
      for (const pair of map.items) {
        const key = isScalar(pair.key) ? pair.key.value : pair.key;
        const value = JSON.stringify(pair.value);
        if ((earlier.get(key) ?? value) !== value) pair.value = document.createNode('two different values');
        else earlier.set(key, value);
      }
    },
  });
}

/** OpenCV's XML has only elements that hold either further elements or a list of tokens. */
function readXml(text: string): CalibrationEntries {
  const readChildren = (inner: string): CalibrationEntries => {
    const elements = [...inner.matchAll(/<([\w.-]+)[^<>]*>([^]*?)<\/\1>/g)];
    return Object.fromEntries(elements.map(([, name, content]) => [name, readContent(content)]));
  };
  const readContent = (content: string): unknown => {
    if (content.includes('<')) return readChildren(content);
    const tokens = content.replaceAll('"', '').trim().split(/\s+/);
    return tokens.length === 1 ? tokens[0] : tokens;
  };
  const storage = readChildren(text.replace(/<!--[^]*?-->/g, '')).opencv_storage;
  if (isEntries(storage)) return storage;
  throw createCalibrationError(
    'is XML without a complete <opencv_storage> element. Write it with cv::FileStorage',
  );
}
