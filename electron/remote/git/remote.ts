import { isHttpUrl } from '../../../shared/source/repo-spec';
import { Failure } from '../../base/failure';
import { unreachable } from '../../base/network/errors';
import { proxyFromEnvironment } from '../../base/network/proxy-env';
import type { Guard, Verdict } from '../contract';
import { withSettings } from './environment';
import { explain, explainNotSmart, shownUrl } from './explain';
import { git, type GitCommand, type GitContext } from './git';
import { TRACE_HTTP, type Transcript } from './transcript';
import { checkUrl, pinnedAddresses, withoutLogin } from './urls';

/** The remote's name. Given the URL itself, a filtered fetch would write it to disk with its password. */
export const REMOTE = 'fairlead';

const MAX_REDIRECTS = 5;
const DISCOVERY = '/info/refs';

export interface Remote {
  url: string;
  ref: string;
  /** What `guard` said of `url`. */
  verdict: Verdict;
  guard: Guard;
}

export interface RemoteResult {
  stdout: string;
  /** Where the server redirected, without credentials. */
  redirects: string[];
}

/** The repository that a redirect names. One that leads anywhere else leads to a sign-in page. */
function redirectTarget({ discovery, messages }: Transcript, url: string): string | undefined {
  if (!discovery?.location || discovery.status < 300 || discovery.status >= 400) return undefined;
  const { status, location } = discovery;
  // After an insteadOf rule, only git knows where it asked.
  const asked = /^fatal: unable to access '(http[^']+)'/m.exec(messages.join('\n'))?.[1] ?? url;
  const base = withoutLogin(asked).replace(/\/*$/, DISCOVERY);
  const target = URL.canParse(location, base) ? new URL(location, base) : undefined;
  const from = shownUrl(url);
  if (!target || !isHttpUrl(target.href) || (base.startsWith('https:') && target.protocol === 'http:')) {
    throw new Failure('not-allowed', `${from} redirects to an unsafe address; use the new one directly.`, status);
  }
  if (!target.pathname.endsWith(DISCOVERY)) {
    const page = target.origin + target.pathname.replace(/;.*/, '');
    const message = `${from} redirects to ${page}, probably a sign-in page; check the address and your git credentials.`;
    throw new Failure('sign-in-required', message, status);
  }
  const original = isHttpUrl(url) ? new URL(url) : undefined;
  if (original?.origin === target.origin) [target.username, target.password] = [original.username, original.password];
  [target.search, target.hash] = ['', ''];
  return target.href.slice(0, -DISCOVERY.length);
}

/**
 * A name that DNS did not know was never checked, and git must not get another answer for it.
 * It is still good where git does not look it up: after an insteadOf rule, or through a proxy.
 */
async function refuseUnresolved(context: GitContext, url: string): Promise<void> {
  const [rewritten, proxy] = await Promise.all([
    git(context, { args: ['ls-remote', '--get-url', '--', url] }),
    git(context, { args: ['config', '--get-urlmatch', 'http.proxy', withoutLogin(url)] }),
  ]);
  if (rewritten.ok && rewritten.stdout.trim() !== url) return;
  const parsed = URL.canParse(url) ? new URL(url) : undefined;
  if (parsed && (proxy.stdout.trim() || proxyFromEnvironment(parsed, context.env))) return;
  throw unreachable(parsed?.host ?? shownUrl(url), 'its name is not in DNS');
}

/** Runs a command that names REMOTE. Git follows no redirect itself: each is guarded, and then asked anew. */
export async function gitRemote(context: GitContext, remote: Remote, command: GitCommand): Promise<RemoteResult> {
  let { url, verdict } = remote;
  const redirects: string[] = [];
  for (;;) {
    if (verdict.addresses?.length === 0 && isHttpUrl(url)) await refuseUnresolved(context, url);
    const pin = pinnedAddresses(url, verdict.addresses);
    const settings = [`remote.${REMOTE}.url=${url}`, ...(command.settings ?? [])];
    // A setting for a URL beats a general one, so ours is for this very URL.
    const forUrl: [string, string][] = isHttpUrl(url) ? [[`http.${url}.followRedirects`, 'false']] : [];
    // The general one holds where git cannot parse the URL, and so matches no setting to it.
    if (pin) forUrl.push(['http.curloptResolve', pin], [`http.${url}.curloptResolve`, pin]);
    const env = withSettings({ ...context.env, ...command.env, ...TRACE_HTTP }, forUrl);
    const { ok, stdout, transcript } = await git(context, { ...command, settings, env });
    if (ok) {
      const notSmart = explainNotSmart(transcript, url);
      if (notSmart) throw notSmart;
      return { stdout, redirects };
    }
    const target = redirectTarget(transcript, url);
    if (target === undefined) throw explain(transcript, url, remote.ref);
    if (redirects.push(withoutLogin(target)) > MAX_REDIRECTS) {
      const message = `${shownUrl(remote.url)} redirects more than ${MAX_REDIRECTS} times; check the address.`;
      throw new Failure('http-status', message, transcript.discovery?.status);
    }
    checkUrl(target);
    verdict = await remote.guard(target);
    url = target;
  }
}
