import { isDeepStrictEqual } from 'node:util';

const optionNames = ['tls_verify', 'ca_file', 'cert_file', 'key_file', 'verifyhost', 'http_proxy'] as const;

/** ffmpeg's options for secure connections, as the user gave them for one input or output. */
export type TlsOptions = Partial<Record<(typeof optionNames)[number], string>>;

/** ffmpeg's other spellings of those options. */
const aliases: Partial<Record<string, string>> = {
  verify: 'tls_verify',
  cafile: 'ca_file',
  cert: 'cert_file',
  key: 'key_file',
};

/** Plain HTTP is included, since it may redirect to HTTPS or list segments there. */
const secureUrlPattern = /^(https?|rtsps|rtmpt?s|tls):\/\//i;

/** An ffmpeg command whose inputs or outputs may make TLS connections. */
export interface SecureCommand {
  /** The arguments without the TLS options. */
  readonly args: readonly string[];
  /** The options for a connection to `host`, which a playlist or a redirect may have named. */
  getOptions(host: string): TlsOptions;
}

/** Undefined if `args` name no URL to which ffmpeg may connect with TLS. */
export function parseSecureCommand(args: readonly string[]): SecureCommand | undefined {
  if (args.some((argument) => /^-listen$|^\w+:\/\/.*[?&]listen(=|&|$)/.test(argument))) return undefined;
  const remainingArgs: string[] = [];
  const endpoints: { host?: string; options: TlsOptions }[] = [];
  let options: TlsOptions = {};
  for (let index = 0; index < args.length; index++) {
    const argument = args[index];
    const spelling = /^-(\w+)(:v)?$/.exec(argument)?.[1] ?? '';
    const name = optionNames.find((other) => other === (aliases[spelling] ?? spelling));
    if (name) {
      options[name] = args[++index];
      continue;
    }
    remainingArgs.push(argument);
    // An output's URL is the last argument, and the options before an input or output apply to it alone.
    if (args[index - 1] !== '-i' && index < args.length - 1) continue;
    if (secureUrlPattern.test(argument)) endpoints.push({ host: URL.parse(argument)?.hostname, options });
    options = {};
  }
  if (endpoints.length === 0) return undefined;
  const getOptions = (host: string): TlsOptions => {
    const matches = endpoints.filter((endpoint) => endpoint.host === host);
    const [first, ...others] = matches.length > 0 ? matches : endpoints;
    // One input's opt-out must not weaken another's connections.
    return others.every((other) => isDeepStrictEqual(other.options, first.options)) ? first.options : {};
  };
  return { args: remainingArgs, getOptions };
}
