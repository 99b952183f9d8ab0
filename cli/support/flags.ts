import { InvalidArgumentError, Option, type Command } from 'commander';
import { effects, effectSettings, getSwitchName } from '../../jobs/effects/list.ts';
import { encodingSettings } from '../../jobs/settings/encoding.ts';
import { getFlag, type Setting, type Settings } from '../../jobs/settings/setting.ts';

export const inputDescription =
  'a video file or URL; a directory, glob or %04d pattern of images; or - for stdin';

/** Gives `command` a flag for each setting, under `heading` in its help. */
export function addFlags(command: Command, heading: string, settings: Settings): void {
  command.optionsGroup(heading);
  for (const [name, setting] of Object.entries(settings)) command.addOption(toOption(name, setting));
  command.optionsGroup('Options:');
}

export function addEffectFlags(command: Command): void {
  const switches = Object.fromEntries(
    effects.map((effect) => [getSwitchName(effect), effect.settings[getSwitchName(effect)]]),
  );
  const others = Object.entries(effectSettings).filter(([name]) => !(name in switches));
  addFlags(command, 'Effects, applied in this order:', switches);
  addFlags(command, 'Settings of the effects:', Object.fromEntries(others));
}

/** Skips a flag that `command` has already defined with another meaning, as `live` has `--loop`. */
export function addEncodingFlags(command: Command): void {
  const definedFlags = command.options.map((option) => option.long);
  const settings = Object.entries(encodingSettings).filter(
    ([name, setting]) => !definedFlags.includes(getFlag(name, setting)),
  );
  addFlags(command, 'Encoding:', Object.fromEntries(settings));
  command.option('--overwrite', 'replace outputs that exist');
}

function toOption(name: string, setting: Setting<unknown>): Option {
  const { kind, help, placeholder = kind.text?.placeholder, conflicts = [] } = setting;
  const option = new Option(getFlag(name, setting) + (placeholder ? ` <${placeholder}>` : ''), help);
  option.attributeName = () => name;
  option.conflicts([...conflicts]);
  const { text } = kind;
  if (!text) return option;
  if (text.choices) return option.choices(text.choices);
  return option.argParser((argument, previous: unknown) => {
    const value = text.parse(argument, previous);
    if (kind.accepts(value)) return value;
    throw new InvalidArgumentError(`Expected ${text.expected ?? kind.expected}.`);
  });
}
