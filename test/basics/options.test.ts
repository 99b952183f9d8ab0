import { createFrame, OptionError } from 'rxframes';
import { describe, expect, it } from 'vitest';
import { checkChoice, checkNumber, checkOptionNames } from '../../src/support/options.ts';

describe('option errors', () => {
  it.each([
    [2, { min: 0, max: 1 }, 'a number from 0 to 1, but received 2'],
    ['0.5', { min: 0 }, 'a number of at least 0, but received "0.5"'],
    [0, { above: 0, max: 1 }, 'a number above 0 and of at most 1, but received 0'],
    [1.5, { integer: true }, 'a whole number, but received 1.5'],
    [NaN, {}, 'a number, but received NaN'],
    [Infinity, {}, 'a number, but received Infinity'],
    [[1, 'a'], {}, 'a number, but received [1, "a"]'],
    [Promise.resolve(1), {}, 'a number, but received a promise (is an await missing?)'],
  ])('name what was expected and received for %s', (value, limits, expectedText) => {
    expect(() => checkNumber('strength', value, limits)).toThrow(`Expected strength to be ${expectedText}.`);
  });

  it('pass the limits themselves', () => {
    expect([0, 1].map((value) => checkNumber('strength', value, { min: 0, max: 1 }))).toEqual([0, 1]);
  });

  it('list the choices', () => {
    expect(() => checkChoice('method', 'c', ['a', 'b'])).toThrow(
      new OptionError('method', 'one of "a", "b"', 'c'),
    );
  });

  it('catch a misspelt name', () => {
    expect(() => checkOptionNames('equalize', { strenght: 1 }, ['strength'])).toThrow(
      'Expected each option of equalize to be one of "strength", but received "strenght".',
    );
  });

  it('say how many samples a plane needs', () => {
    const data = [new Uint8Array(9), new Uint8Array(4), new Uint8Array(1)];
    expect(() => createFrame({ format: 'yuv420p', width: 3, height: 3, data })).toThrow(
      /data\[2\] to be a Uint8Array of 4 samples for 3×3 yuv420p/,
    );
  });
});
