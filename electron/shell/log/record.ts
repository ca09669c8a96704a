import type { ForwardState } from '../../../shared/forward';
import type { Problem } from '../../../shared/problem';
import type { Engines } from '../engines';
import type { LogFile } from './log-file';

/** Picks out the events that it has not been shown before. Engines keep an event's identity. */
function newsFilter(): <Event extends object>(events: Event[]) => Event[] {
  const seen = new WeakSet<object>();
  return (events) => {
    const last = events.at(-1);
    if (!last || seen.has(last)) return [];
    return events.filter((event) => !seen.has(event) && seen.add(event));
  };
}

function nameOf({ spec: { context, namespace, target, ports } }: ForwardState): string {
  return `${context} ${namespace} ${target.kind}/${target.name}:${ports.map(({ remote }) => remote).join(',')}`;
}

function recordForwards(log: LogFile, { forwards }: Engines): void {
  const news = newsFilter();
  const running = new Map<string, { name: string; said?: string; listening?: boolean }>();
  forwards.onChange(() => {
    for (const forward of forwards.states()) {
      const known = running.get(forward.id) ?? { name: nameOf(forward) };
      running.set(forward.id, known);
      if (!known.listening && forward.ports.length > 0) {
        known.listening = true;
        log.write(
          'info',
          'forward',
          `${known.name}: Local port ${forward.ports.map(({ local }) => local).join(', ')}.`,
        );
      }
      for (const { level, message } of news(forward.events)) {
        if (message !== known.said) log.write(level, 'forward', `${known.name}: ${message}`);
        known.said = message;
      }
    }
    for (const [id, { name }] of running) {
      if (forwards.state(id)) continue;
      running.delete(id);
      log.write('info', 'forward', `${name}: Stopped.`);
    }
  });
}

function recordCertificates(log: LogFile, { certificates }: Engines): void {
  const news = newsFilter();
  let queued = false;
  const record = (): void => {
    queued = false;
    for (const { files, history } of certificates.entries()) {
      for (const { outcome, summary } of news(history)) {
        log.write(outcome === 'failed' ? 'error' : 'info', 'certificate', `${files.join(', ')}: ${summary}`);
      }
    }
  };
  // A scan adds thousands of entries at once, and each is a change.
  certificates.onChange(() => {
    if (!queued) setImmediate(record);
    queued = true;
  });
}

/** Writes what happens in the engines to the log, for as long as they last. */
export function recordEngines(log: LogFile, engines: Engines): void {
  const { settings, previews, catalog } = engines;
  const reporter = (topic: string): ((problem: Problem | undefined, about?: string) => void) => {
    let said: string | undefined;
    return (problem, about) => {
      const text = problem && `${about ? `${about}: ` : ''}${problem.message} (${problem.code})`;
      if (text && text !== said) log.write('error', topic, text);
      said = text;
    };
  };
  const [ofSettings, ofPreview, ofCluster] = [reporter('settings'), reporter('preview'), reporter('cluster')];
  settings.onChange(() => ofSettings(settings.problem));
  previews.onChange(() => {
    const { status, request } = previews.state;
    ofPreview(status.phase === 'failed' ? status.problem : undefined, request?.source);
  });
  catalog.onChange(() => {
    const { status, scope } = catalog.state;
    ofCluster(status.phase === 'failed' ? status.problem : undefined, scope?.context);
  });
  recordForwards(log, engines);
  recordCertificates(log, engines);
}
