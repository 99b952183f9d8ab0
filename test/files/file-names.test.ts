import { describe, expect, it } from 'vitest';
import { isSidecarOrSystemFile, formatNameList } from '../../src/files/skipped-files.ts';
import { toDisplayName, toSystemPath } from '../../src/files/path-encoding.ts';

describe('path encoding', () => {
  it.runIf(process.platform !== 'win32')(
    'restores bytes that are not UTF-8, and displays them as Latin-1',
    () => {
      expect(toSystemPath('é/f\udceate')).toEqual(Buffer.from('c3a92f66ea7465', 'hex'));
      expect(toDisplayName('f\udceate')).toBe('fête');
    },
  );

  it('leaves a surrogate pair unchanged', () => {
    expect([toSystemPath('📷'), toDisplayName('📷')]).toEqual(['📷', '📷']);
  });
});

describe('skipped files', () => {
  it('hidden and sidecar files need no warning', () => {
    expect(
      ['.git/a', 'day/Thumbs.db', 'a.XMP', 'MOV001.MOI', 'notes.txt', 'a.CR2', 'more/'].filter(
        (name) => !isSidecarOrSystemFile(name),
      ),
    ).toEqual(['notes.txt', 'a.CR2', 'more/']);
  });

  it('a long list is abbreviated, with every extension represented', () => {
    const list = formatNameList([...Array.from({ length: 1000 }, (_, index) => `${index}.CR2`), 'clip.braw']);
    expect(list).toMatch(/^"0.CR2", .*"8.CR2", "clip.braw" and 991 more$/);
  });
});
