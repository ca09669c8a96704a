import { STATUS_CODES } from 'node:http';
import type { Problem } from '../../../shared/problem';
import { Failure, messageOf } from '../../base/failure';
import { field, headBytes, valueOf, type Field } from '../http/fields';
import type { RequestHead } from '../http/request-reader';
import { OWN_SITE_COOKIE } from './guard';
import { REPLY } from './socks';

/** Each failure in the terms of HTTP and of SOCKS. */
const TERMS = new Map<string, { status: number; reply: number }>([
  ['invalid-request', { status: 400, reply: REPLY.failure }],
  ['not-allowed', { status: 403, reply: REPLY.notAllowed }],
  ['not-found', { status: 502, reply: REPLY.hostUnreachable }],
  ['ambiguous-name', { status: 502, reply: REPLY.hostUnreachable }],
  ['port-not-found', { status: 502, reply: REPLY.refused }],
  ['not-tcp', { status: 502, reply: REPLY.refused }],
  ['no-pod', { status: 503, reply: REPLY.hostUnreachable }],
  ['too-many', { status: 503, reply: REPLY.failure }],
  ['timeout', { status: 504, reply: REPLY.timedOut }],
]);

export const socksReplyFor = ({ code }: Problem): number => TERMS.get(code)?.reply ?? REPLY.failure;

/** A response of the proxy's own. */
export interface Answer {
  status: number;
  type: string;
  body: string;
  fields?: Field[];
}

/** What the proxy says itself is never run, framed or cached. */
export function answerBytes({ status, type, body, fields = [] }: Answer, method: string, last: boolean): Buffer {
  const content = Buffer.from(body);
  const head = headBytes(`HTTP/1.1 ${status} ${STATUS_CODES[status]}`, [
    field('Content-Type', `${type}; charset=utf-8`),
    field('Content-Length', String(content.length)),
    field('Content-Security-Policy', "default-src 'none'; frame-ancestors 'none'"),
    field('X-Content-Type-Options', 'nosniff'),
    field('Cache-Control', 'no-store'),
    field('Connection', last ? 'close' : 'keep-alive'),
    ...fields,
  ]);
  return method === 'HEAD' ? head : Buffer.concat([head, content]);
}

export function problemAnswer({ code, message }: Problem): Answer {
  return { status: TERMS.get(code)?.status ?? 502, type: 'text/plain', body: `Fairlead: ${message}\n` };
}

/** `error` is the reader's. */
export const unreadable = (error: unknown): Failure =>
  new Failure('invalid-request', `The proxy cannot read this request: ${messageOf(error)}. A forward takes any bytes.`);

const escapeHtml = (text: string): string => text.replace(/[&<>"']/g, (char) => `&#${char.charCodeAt(0)};`);

/** A click on this page's link is a same-origin request. That is how a sign-in gets back to its app. */
export function askToContinue(request: RequestHead, url: string): Answer {
  const link = escapeHtml(url);
  const page = `<!doctype html>
<html lang="en">
<meta name="color-scheme" content="light dark">
<title>Continue to your cluster?</title>
<h1>Continue to your cluster?</h1>
<p>Another site may have sent you to this address, so Fairlead has not passed the request on.
<p><code>${link}</code>
<p>If you typed it or expected it, as after signing in, <a href="${link}">continue</a>. If not, close this tab.
`;
  const fields = valueOf(request.fields, 'sec-fetch-site') ? [] : [field('Set-Cookie', OWN_SITE_COOKIE)];
  return { status: 403, type: 'text/html', body: page, fields };
}
