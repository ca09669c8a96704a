import { DEMO_CONTEXT } from '../../shared/cluster';

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });
const CALENDAR = new Intl.DateTimeFormat(undefined, { dateStyle: 'medium', timeStyle: 'short', hourCycle: 'h23' });

export function formatBytes(bytes: number): string {
  let size = bytes;
  let unit = 0;
  for (; Math.round(size) >= 1024 && unit < UNITS.length - 1; unit++) size /= 1024;
  return `${size.toFixed(unit > 0 && size < 99.95 ? 1 : 0)} ${UNITS[unit]}`;
}

export const formatTime = (at: number): string => CLOCK.format(at);

export const formatDateTime = (at: number): string => CALENDAR.format(at);

/** The time alone if it is on the same day as `now`. */
export const formatMoment = (at: number, now: number): string =>
  new Date(at).toDateString() === new Date(now).toDateString() ? formatTime(at) : formatDateTime(at);

export const countOf = (count: number, noun: string): string => `${count} ${noun}${count === 1 ? '' : 's'}`;

/** In one unit, rounded down. */
export function formatSpan(ms: number): string {
  const seconds = Math.max(0, Math.floor(ms / 1000));
  if (seconds < 60) return `${seconds} s`;
  if (seconds < 2 * 3600) return `${Math.floor(seconds / 60)} min`;
  if (seconds < 48 * 3600) return `${Math.floor(seconds / 3600)} h`;
  const days = Math.floor(seconds / 86_400);
  return days < 730 ? `${days} days` : `${Math.floor(days / 365)} years`;
}

export const fullContextLabel = (context: string): string => (context === DEMO_CONTEXT ? 'Demo cluster' : context);

const EKS_ARN = /^arn:aws[\w-]*:eks:([\w-]+):(\d+):cluster\/(.+)$/;
const GKE_NAME = /^gke_([^_]+)_([^_]+)_([^_]+)$/;

/** An EKS or GKE context ends with the cluster's name, which a narrow column would cut off, so that comes first. */
export const contextLabel = (context: string): string =>
  fullContextLabel(context).replace(EKS_ARN, '$3 ($1, $2)').replace(GKE_NAME, '$3 ($2, $1)');

export const placeLabel = ({ context, namespace }: { context: string; namespace: string }): string =>
  `${contextLabel(context)} / ${namespace}`;

export function formatTook(ms: number): string {
  if (ms < 1) return '<1 ms';
  return ms < 999.5 ? `${Math.round(ms)} ms` : `${(ms / 1000).toFixed(1)} s`;
}
