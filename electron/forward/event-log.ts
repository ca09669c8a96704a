import type { ForwardEvent } from '../../shared/forward';

const KEPT = 50;

/** A forward's latest events. A repeat only renews the time, so that a flood cannot push out the rest. */
export class EventLog {
  events: ForwardEvent[] = [];

  add(level: ForwardEvent['level'], message: string): void {
    const earlier = this.events.at(-1)?.message === message ? this.events.slice(0, -1) : this.events.slice(1 - KEPT);
    this.events = [...earlier, { at: Date.now(), level, message }];
  }
}
