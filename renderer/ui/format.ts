import { DEMO_CONTEXT } from '../../shared/cluster';

const UNITS = ['B', 'KiB', 'MiB', 'GiB', 'TiB'];
const CLOCK = new Intl.DateTimeFormat(undefined, { timeStyle: 'medium', hourCycle: 'h23' });

export function formatBytes(bytes: number): string {
  let size = bytes;
  let unit = 0;
  for (; Math.round(size) >= 1024 && unit < UNITS.length - 1; unit++) size /= 1024;
  return `${size.toFixed(unit > 0 && size < 99.95 ? 1 : 0)} ${UNITS[unit]}`;
}

export const formatTime = (at: number): string => CLOCK.format(at);

export const contextLabel = (context: string): string => (context === DEMO_CONTEXT ? 'Demo cluster' : context);
