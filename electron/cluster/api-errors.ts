import { Failure } from '../base/failure';
import { asText, parseJsonObject } from '../base/json';
import { redact } from '../base/redact';
import { oneLine, sentence } from '../base/text';

/** What a request tried to do, in RBAC's terms. */
export interface Access {
  verb: string;
  resource: string;
  namespace: string | null;
}

/** Explains a refusal, whose body is a Status object from the API server or any text from what stands before it. */
export function apiFailure(status: number, body: string, access: Access, context: string): Failure {
  const reply = parseJsonObject(body);
  const isPage = /^\s*</.test(body);
  const full = redact(asText(reply?.message) ?? (isPage ? '' : body));
  const said = oneLine(full, 300);
  if (status === 401) {
    const message = `The cluster refused the credentials of context "${context}" (401). Sign in again, or renew them.`;
    return new Failure('unauthorized', message, status);
  }
  // The server's own words win: a tunnel is a GET, yet newer servers ask for `create` as well.
  const [, verb, resource] = /cannot (\w{1,40}) resource "([\w./-]{1,200})"/.exec(full) ?? [];
  if (status === 403 && (verb || reply?.reason === 'Forbidden')) {
    const where = access.namespace && verb !== 'impersonate' ? `in namespace ${access.namespace}` : 'cluster-wide';
    const right = `"${verb ?? access.verb}" on ${resource ?? access.resource} ${where}`;
    if (full.includes('User "system:anonymous"')) {
      const message = `Context "${context}" is not signed in, so it lacks the right ${right} (403). Check its user.`;
      return new Failure('forbidden', message, status);
    }
    const detail = verb || !said ? '' : ` The cluster said: ${sentence(said)}`;
    return new Failure(
      'forbidden',
      `You lack the right ${right} (403). Ask the cluster's admin for it.${detail}`,
      status,
    );
  }
  if (status === 410) return new Failure('gone', 'The list changed too much while it was read. Try again.', status);
  if (status === 404 && reply?.kind === 'Status') {
    return new Failure('not-found', `The cluster said: ${sentence(said || 'not found')} Check the name.`, status);
  }
  const next = reply?.kind === 'Status' ? '' : ' Check the server address, and any proxy in front of it.';
  return new Failure(
    'http-status',
    `The server answered ${status}${said ? `: ${sentence(said)}` : '.'}${next}`,
    status,
  );
}
