import type { ContextSignIn } from '../../../shared/cluster';
import type { ForwardSpec, ForwardState, ForwardStatus } from '../../../shared/forward';
import { groupBy } from '../../../shared/group-by';
import { remoteLabels, withProtocol } from '../../../shared/port-labels';
import { boundSpec, proxyPhase, type ProxyState } from '../../../shared/proxy';
import type { SavedState } from '../../../shared/saved';
import {
  countMembers,
  portWarningsOf,
  sectionsOf,
  type Entry,
  type ProxyEntry,
  type Section,
} from '../../../shared/saved-sections';
import { oneLine } from '../../base/text';

export type Health = 'idle' | 'good' | 'pending' | 'bad';

export interface Toggle {
  kind: 'group' | 'saved' | 'unsaved' | 'proxy';
  id: string;
  label: string;
  on: boolean;
}

/** All that the tray shows, as plain data, so that two can be compared. */
export interface TrayView {
  health: Health;
  summary: string;
  signIns: { context: string; label: string }[];
  groups: { label: string; toggles: Toggle[] }[];
  ungrouped: Toggle[];
}

type Phase = ForwardStatus['phase'];

const PHASES: Phase[] = ['failed', 'reconnecting', 'waiting', 'starting', 'active'];

/** A menu reads a single `&` as the mark of a shortcut letter. */
const menuText = (name: string): string => oneLine(name, 48).replaceAll('&', '&&');

/** A long context, such as an ARN, differs at its end. So do both halves of an added kubeconfig's `NAME @ PATH`. */
function shortContext(context: string): string {
  const parts = context.split(' @ ');
  const room = Math.ceil(40 / parts.length);
  return parts.map((part) => (part.length > room ? `…${part.slice(-room)}` : part)).join(' @ ');
}

/** What may distinguish two forwards with the same name. */
const QUALIFIERS: ((spec: ForwardSpec) => string)[] = [
  ({ context }) => shortContext(context),
  ({ namespace }) => namespace,
  ({ target }) => target.selector ?? `${target.kind}/${target.name}`,
  (spec) => `port ${remoteLabels(spec).join(', ')}`,
];

const specOf = (entry: Entry): ForwardSpec => (entry.saved ? entry.saved.spec : entry.forward.spec);

const nameOf = (entry: Entry): string =>
  entry.saved?.name ?? `${specOf(entry).target.kind}/${specOf(entry).target.name}`;

function labelOf(entry: Entry, sameName: Entry[]): string {
  const [name, spec, forward] = [nameOf(entry), specOf(entry), entry.forward];
  const qualifiers = QUALIFIERS.filter((qualifier) =>
    sameName.some((other) => qualifier(specOf(other)) !== qualifier(spec)),
  );
  const title = [name, ...qualifiers.map((qualifier) => qualifier(spec))].map(menuText).join(' · ');
  if (!forward) return title;
  const ports = forward.ports.slice(0, 3).map(({ local }, index) => withProtocol(`:${local}`, spec.ports[index]));
  const { phase } = forward.status;
  return [title, ...ports, ...(phase === 'active' ? [] : [`(${phase})`])].join(' ');
}

/** The items of one menu. Staging and production must not look alike there. */
function togglesOf({ entries, proxies }: Section): Toggle[] {
  const byName = groupBy(entries, nameOf);
  const ofForwards = entries.map((entry): Toggle => ({
    kind: entry.saved ? 'saved' : 'unsaved',
    id: entry.id,
    label: labelOf(entry, byName.get(nameOf(entry)) ?? []),
    on: entry.forward !== undefined,
  }));
  return [...ofForwards, ...proxies.map(proxyToggle)];
}

function proxyToggle(entry: ProxyEntry): Toggle {
  const { id, saved, proxy } = entry;
  const { context, namespaces, port } = entry.saved ? entry.saved.spec : boundSpec(entry.proxy);
  const title = ['Proxy', shortContext(context), namespaces.join(', ')].map(menuText).join(' · ');
  const phase = proxy && proxyPhase(proxy);
  const label = `${title}${port ? ` :${port}` : ''}${phase && phase !== 'active' ? ` (${phase})` : ''}`;
  return { kind: saved ? 'saved' : 'proxy', id, label, on: proxy !== undefined };
}

function healthOf(phases: Phase[]): Health {
  if (phases.length === 0) return 'idle';
  if (phases.includes('failed')) return 'bad';
  return phases.every((phase) => phase === 'active') ? 'good' : 'pending';
}

function summaryOf(title: string, phases: Phase[]): string[] {
  const counts = PHASES.flatMap((phase) => {
    const count = phases.filter((each) => each === phase).length;
    return count > 0 ? `${count} ${phase}` : [];
  });
  return counts.length > 0 ? [`${title}: ${counts.join(', ')}`] : [];
}

export function trayView(
  forwards: ForwardState[],
  saved: SavedState,
  signIns: ContextSignIn[],
  proxies: ProxyState[] = [],
  production: string[] = [],
): TrayView {
  // A menu has no colours.
  const sign = (context = ''): string => (production.includes(context) ? '⚠ ' : '');
  const all = [...forwards, ...proxies, ...saved.forwards, ...saved.proxies];
  const contexts = new Map(all.map(({ id, spec }) => [id, spec.context]));
  const markedTogglesOf = (section: Section): Toggle[] =>
    togglesOf(section).map((toggle) => ({ ...toggle, label: sign(contexts.get(toggle.id)) + toggle.label }));
  const sections = sectionsOf(
    saved,
    new Map(forwards.map((forward) => [forward.id, forward])),
    new Map(proxies.map((proxy) => [proxy.id, proxy])),
  );
  const groups = sections.groups.flatMap(({ group: { id, name }, ...members }) => {
    const { total, started, running } = countMembers(members);
    if (total === 0) return [];
    const toggles: Toggle[] = [];
    if (running < total) toggles.push({ kind: 'group', id, label: 'Start all', on: false });
    if (started > 0) toggles.push({ kind: 'group', id, label: 'Stop all', on: true });
    const label = `${menuText(name)} (${running} of ${total})`;
    return { label, toggles: [...toggles, ...markedTogglesOf(members)] };
  });
  const needed = signIns.filter(({ phase }) => phase === 'needed');
  const [ofForwards, ofProxies] = [forwards.map(({ status }) => status.phase), proxies.map(proxyPhase)];
  const summary = [...summaryOf('Forwards', ofForwards), ...summaryOf('Proxies', ofProxies)].join('. ');
  const atRisk = [...forwards, ...proxies].some(({ spec }) => needed.some(({ context }) => context === spec.context));
  const hasMoved = [...sections.groups, sections.others].flatMap(portWarningsOf).length > 0;
  const hasPodWarning = forwards.some(({ warning }) => warning);
  const health = healthOf([...ofForwards, ...ofProxies]);
  const notices = `${needed.length > 0 ? 'Sign in needed. ' : ''}${hasMoved ? 'A local port has changed. ' : ''}${hasPodWarning ? "Check a forward's pod. " : ''}`;
  return {
    health: atRisk ? 'bad' : (hasMoved || hasPodWarning) && health === 'good' ? 'pending' : health,
    summary: `${notices}${summary || 'No forwards running'}`,
    signIns: signIns.map(({ context, phase }) => ({
      context,
      label: `${phase === 'needed' ? 'Sign in' : 'Signing in'} to ${sign(context)}${menuText(shortContext(context))}…`,
    })),
    groups,
    ungrouped: markedTogglesOf(sections.others),
  };
}
