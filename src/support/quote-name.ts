/** A name as it appears in messages: quoted, on one line, and without the secrets of a URL. */
export function quoteName(name: string): string {
  return `"${maskUrlSecrets(name).replace(/\p{Cc}/gu, '?')}"`;
}

/** The names of parameters and options whose values are secret. */
export const secretNamePattern =
  /[\w-]*(?:pass(?:word|wd|phrase)?|pwd|token|secret|key|auth(?:orization)?|sig(?:nature)?|credentials?|jwt|bearer|session_?(?:id)?|ticket|hmac|hdn(?:ts|ea)|cookies|streamid|playpath)/i;

const secretParameterPattern = new RegExp(`([?&;#]${secretNamePattern.source}=)[^\\s&'"]+`, 'gi');
/** What follows the application's name in an RTMP address is the stream key. */
const streamKeyPattern = /(\brtmp\w*:\/\/[^\s/]+\/(?:[^\s/?'"]+\/)?)[^\s'"]*[^\s'":]/gi;

/** A JSON Web Token, which some services put in the path. */
const webTokenPattern = /\beyJ[\w-]+\.[\w-]+\.[\w-]*/g;

/**
 * Whether the user name of a URL is a secret. A token stands there alone, with a dummy password (`TOKEN:x`), or as an
 * access key that is longer than a person's name.
 */
export function isSecretUserName(userName: string, password = ''): boolean {
  return userName.length >= 20 || /^(x|x-oauth-basic|api_token)?$/i.test(password);
}

/** Masks the password, tokens and stream key of every URL in `text`. */
export function maskUrlSecrets(text: string): string {
  return text
    .replace(/:\/\/(?!@)([^\s/:]*)(?::([^\s/]*))?@/g, (_, userName: string, password?: string) =>
      userName && isSecretUserName(userName, password) ? '://***@' : `://${userName}:***@`,
    )
    .replace(webTokenPattern, '***')
    .replace(secretParameterPattern, '$1***')
    .replace(streamKeyPattern, '$1***');
}
