import { unescape } from 'node:querystring';
import { isSecretUserName, secretNamePattern } from '../support/quote-name.ts';

const secretOption = new RegExp(`^-${secretNamePattern.source}(:v)?$`, 'i');
const secretParameter = new RegExp(`[?&;#]${secretNamePattern.source}=([^&]+)`, 'gi');

/** A shorter string would match ordinary text in ffmpeg's log. */
const minSecretLength = 4;

/**
 * Finds the secrets in ffmpeg's arguments, longest first. A server's error response may quote one out of context, where
 * no pattern would match it.
 */
export function findSecrets(args: readonly string[]): string[] {
  const secrets = args.flatMap((argument, index) => {
    const option = args[index - 1] ?? '';
    if (option === '-headers') return argument.split('\r\n').map((line) => line.replace(/^[^:]*: */, ''));
    if (secretOption.test(option)) return [argument];
    return /^\w+:\/\//.test(argument) ? findUrlSecrets(argument, { isOutput: option !== '-i' }) : [];
  });
  const parts = secrets.flatMap((secret) => [secret, unescape(secret), ...secret.split(/[\s;,=/?&"]/)]);
  return [...new Set(parts)]
    .filter((part) => part.length >= minSecretLength && !/^https?:$/.test(part))
    .sort((first, second) => second.length - first.length);
}

function findUrlSecrets(url: string, { isOutput }: { isOutput: boolean }): string[] {
  const password = /^\w+:\/\/[^:/]*:(.+)@/.exec(url)?.[1];
  const userName = /^\w+:\/\/([^:/]+)(?::.*)?@/.exec(url)?.[1];
  const token = userName !== undefined && isSecretUserName(userName, password) ? userName : undefined;
  const streamKey = /^rtmp\w*:\/\/[^/]+\/(?:[^/?]+\/)?(.+)/i.exec(url)?.[1];
  const path = isOutput ? /^rtsps?:\/\/[^/]+\/(.+)/i.exec(url)?.[1] : undefined;
  const parameters = [...url.matchAll(secretParameter)].map((match) => match[1]);
  return [token, password, streamKey, path, ...parameters].filter((secret) => secret !== undefined);
}
