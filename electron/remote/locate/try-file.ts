import type { Attempt } from '../../../shared/kustomize';
import type { Problem } from '../../../shared/problem';
import { hideCredentials } from '../../../shared/source/credentials';
import { readObjects } from '../objects';
import type { Reply } from './http-client';
import * as replies from './replies';

export interface FileTrial {
  attempt: Attempt;
  reply: Reply;
  problem?: Problem;
}

async function judgeObjects(reply: Reply, label: string): Promise<replies.Miss | string> {
  try {
    const { length } = await readObjects(reply.body, label);
    return length === 1 ? '1 object' : `${length} objects`;
  } catch (error) {
    const miss = replies.missOf(error, reply.status);
    if (reply.body.length === 0) return { ...miss, outcome: 'an empty reply' };
    return replies.signInPage(reply, label) ?? (replies.isPage(reply) ? { ...miss, outcome: 'a web page' } : miss);
  }
}

/** Whether a GET gave what was wanted: Kubernetes objects, or else any bytes. */
export async function judgeFile(url: string, reply: Reply, wantsObjects: boolean): Promise<FileTrial> {
  const label = hideCredentials(url);
  const verdict =
    replies.signInRedirect(reply, label) ??
    replies.transportMiss(reply, label) ??
    (wantsObjects ? await judgeObjects(reply, label) : `${reply.body.length} bytes`);
  return typeof verdict === 'string'
    ? { reply, attempt: replies.attemptOf('get', url, reply, true, verdict) }
    : { reply, attempt: replies.attemptOf('get', url, reply, false, verdict.outcome), problem: verdict.problem };
}

/** A patch or a generator's file may hold anything, so these are no errors. */
export function oddContentWarnings({ reply }: FileTrial): string[] {
  if (reply.body.length === 0) return ['The server sent an empty file.'];
  return replies.showsSignIn(reply) ? ['The server sent what looks like a sign-in page.'] : [];
}
