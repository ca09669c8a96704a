import type { Attempt } from '../../../shared/kustomize';
import type { Problem } from '../../../shared/problem';
import { hideCredentials } from '../../../shared/source/credentials';
import type { GitRequest } from '../contract';
import type { HttpClient, Reply } from './http-client';
import * as replies from './replies';

const ADVERTISEMENT = /^application\/x-git-upload-pack-advertisement\b/i;
const FIRST_PACKET = /^[\da-f]{4}(# service=git-upload-pack|version 2)/;
const DUMB_LISTING = /^[\da-f]{40,64}\t/;

export interface Discovery {
  attempt: Attempt;
  /** Absent for a repository. */
  problem?: Problem;
}

function judge(reply: Reply, label: string): replies.Miss | undefined {
  const start = reply.body.toString('latin1', 0, 80);
  if (replies.isSuccess(reply) && ADVERTISEMENT.test(reply.contentType) && FIRST_PACKET.test(start)) return undefined;
  const signIn = replies.signInRedirect(reply, label) ?? replies.signInPage(reply, label);
  if (signIn) return signIn;
  const notFound = (outcome: string, message: string): replies.Miss =>
    replies.missWith(reply, 'repo-not-found', outcome, message);
  if (reply.status === 404 || reply.status === 410) {
    const status = replies.statusText(reply.status);
    return notFound(status, `There is no repository at ${label} (${status}). Check the address, and your access.`);
  }
  if (DUMB_LISTING.test(start)) {
    const message = `${label} is served by git's dumb HTTP protocol, which kustomize cannot fetch from. Use SSH.`;
    return notFound('a dumb-HTTP repository', message);
  }
  const what = replies.isPage(reply) ? 'a web page' : 'something else';
  return (
    replies.transportMiss(reply, label) ??
    notFound(`${what}, not a repository`, `${label} answers with ${what}, not a git repository. Check the address.`)
  );
}

/** Asks the first question of git's smart HTTP protocol, which only a repository answers rightly. */
export async function discover(
  client: HttpClient,
  { cloneUrl, guard, timeoutSeconds }: GitRequest,
): Promise<Discovery> {
  const url = `${cloneUrl.replace(/\/$/, '')}/info/refs?service=git-upload-pack`;
  const reply = await client.get({
    url,
    guard,
    silenceSeconds: timeoutSeconds,
    // Version 2 spares the server listing every ref. Some hosts route to git by the user agent.
    headers: { 'git-protocol': 'version=2', 'user-agent': 'git/2.0 (fairlead)' },
    enoughBytes: 256 * 1024,
  });
  const miss = judge(reply, hideCredentials(cloneUrl));
  const attempt = replies.attemptOf('discovery', url, reply, !miss, miss?.outcome ?? 'a git repository');
  return { attempt, problem: miss?.problem };
}
