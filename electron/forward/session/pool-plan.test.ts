import fc from 'fast-check';
import assert from 'node:assert/strict';
import { expect, test } from 'vitest';
import {
  BURST_LIMIT,
  HARD_LIMIT,
  planPool,
  SESSION_LIMIT,
  type Arrival,
  type Demand,
  type DialState,
  type SessionState,
} from './pool-plan';

const session = (state: Partial<SessionState> = {}): SessionState => ({
  health: 'good',
  standing: 'sound',
  capacity: 'free',
  load: 0,
  occupants: state.load ?? 0,
  otherPorts: false,
  held: false,
  latest: false,
  expired: false,
  ...state,
});
const works = ({ health, standing, capacity }: SessionState) =>
  health === 'good' && standing !== 'spent' && capacity !== 'none';
const isPristine = (each: SessionState) => works(each) && each.standing === 'sound' && each.capacity === 'free';
const isSpare = (each: SessionState) => isPristine(each) && each.occupants === 0;

/** A pool in a world that does whatever the events say. It checks the promises at every plan. */
class Model {
  sessions: SessionState[] = [];
  demand: Demand = 'idle';
  dial: DialState = 'ready';
  dials = 0;
  waiting = 0;
  arrival: Arrival = 'alone';
  mostSessions = 0;
  mayPassLimit = false;

  get #isFull() {
    if (this.arrival === 'apart') return this.sessions.length === HARD_LIMIT;
    return this.sessions.filter(({ held }) => !held).length >= SESSION_LIMIT || this.sessions.length === HARD_LIMIT;
  }

  settle() {
    for (let plan = this.#plan(); ; plan = this.#plan()) {
      if (plan.carrier) {
        plan.carrier.occupants = ++plan.carrier.load;
        for (const each of this.sessions) each.latest = each === plan.carrier;
        this.waiting--;
        continue;
      }
      for (const each of plan.abandon) if (each.standing === 'sound') each.standing = 'retired';
      this.#close(plan.close);
      if (plan.dial === 'start') [this.dial, this.dials] = [this.dials === 0 ? 'prompt' : 'dialing', this.dials + 1];
      if (plan.dial === 'cancel') [this.dial, this.dials] = ['ready', 0];
      break;
    }
    if (this.waiting > 0) {
      const beatsWaiting = (each: SessionState) =>
        each.capacity !== 'transfer' && (this.arrival === 'burst' || each.occupants === 0);
      const couldCarry = (each: SessionState) => works(each) && (this.dial !== 'prompt' || beatsWaiting(each));
      assert(!this.sessions.some(couldCarry), 'A connection waits while a session could carry it.');
      assert(this.dial !== 'ready' || this.#isFull, 'A connection waits for nothing.');
    }
    assert(
      this.sessions.length + Math.min(this.dials, 1) <= (this.mayPassLimit ? HARD_LIMIT : SESSION_LIMIT),
      'There are too many sessions.',
    );
    assert(this.dials <= 2, 'There are too many dials.');
    this.mostSessions = Math.max(this.mostSessions, this.sessions.length);
  }

  #plan() {
    const { sessions, demand, dial } = this;
    const plan = planPool({ sessions, demand, dial, waiting: this.waiting > 0 ? this.arrival : undefined });
    assert(!plan.carrier || works(plan.carrier), 'The carrier cannot carry.');
    const rivals = sessions.filter(plan.carrier?.occupants ? isPristine : isSpare);
    assert(!plan.carrier || isPristine(plan.carrier) || rivals.length === 0, 'A better one is passed over.');
    if (plan.carrier?.occupants) {
      const spareIsNear = sessions.some(isSpare) || dial === 'prompt' || (dial === 'ready' && !this.#isFull);
      assert(this.arrival === 'burst' || !spareIsNear, 'A lone connection shares a session with no need.');
      const occupied = sessions.filter(({ occupants }) => occupants > 0).length;
      assert(!sessions.some(isSpare) || occupied >= BURST_LIMIT, 'An empty session is passed over.');
    }
    return plan;
  }

  #close(closing: SessionState[]) {
    const before = this.sessions.filter(works).length;
    this.sessions = this.sessions.filter((each) => !closing.includes(each));
    assert(
      closing.every(({ load }) => load === 0),
      'Open connections are cut.',
    );
    const needed = { none: 0, idle: 1, 'in-use': this.sessions.some(({ load }) => load > 0) ? 1 : 2 }[this.demand];
    const after = this.sessions.filter(works).length;
    assert(after >= Math.min(before, needed), 'A working session is given up before its replacement is up.');
  }

  connected() {
    if (this.dials === 0) return;
    this.sessions.push(session());
    [this.dial, this.dials] = ['ready', 0];
  }
}

type Event = (model: Model, chosen: SessionState | undefined) => unknown;
const change =
  (state: Partial<SessionState>): Event =>
  (_, chosen) =>
    chosen && Object.assign(chosen, state);

const EVENTS: Record<string, Event> = {
  'a client connects': (model) => model.waiting++,
  'a client gives up': (model) => model.waiting > 0 && model.waiting--,
  'a connection ends': (_, chosen) => chosen && chosen.load > 0 && (chosen.occupants = --chosen.load),
  'a burst begins': (model) => (model.arrival = 'burst'),
  'a burst ends': (model) => (model.arrival = 'alone'),
  'there is a pause': (model) => ((model.arrival = 'apart'), (model.mayPassLimit = true)),
  'a session goes unused': change({ expired: true }),
  'a dial succeeds': (model) => model.connected(),
  'a dial fails': (model) => model.dials > 0 && (model.dial = --model.dials > 0 ? 'dialing' : 'backing-off'),
  'a dial takes its time': (model) => model.dial === 'prompt' && (model.dial = 'dialing'),
  'a dial hangs': (model) => model.dials === 1 && (model.dial = 'overdue'),
  'a back-off runs on': (model) => model.dial === 'backing-off' && (model.dial = 'rested'),
  'a back-off ends': (model) => model.dials === 0 && (model.dial = 'ready'),
  'a link is cut': (model, chosen) => (model.sessions = model.sessions.filter((each) => each !== chosen)),
  'a session is retired': (_, chosen) => chosen?.standing === 'sound' && (chosen.standing = 'retired'),
  'a session is spent': change({ standing: 'spent' }),
  'a session is doubted': change({ health: 'doubtful' }),
  'a session goes silent': change({ health: 'silent' }),
  'a session answers': change({ health: 'good' }),
  'a transfer starts': change({ capacity: 'transfer' }),
  'a worker is suspected': change({ capacity: 'crowded' }),
  'every worker is blocked': change({ capacity: 'none' }),
  'a reader stalls': (model, chosen) =>
    chosen?.load && (model.mayPassLimit = true) && Object.assign(chosen, { capacity: 'none', held: true }),
  'a session flows': change({ capacity: 'free', held: false }),
  'the computer wakes': (model) => model.sessions.forEach((each) => (each.standing = 'retired')),
  'the forward is used': (model) => (model.demand = 'in-use'),
  'the forward idles': (model) => (model.demand = 'idle'),
  'the pod is left': (model) => (model.demand = 'none'),
};
/** Often enough to fill a pool. */
const FILLING = ['a client connects', 'a dial succeeds', 'the computer wakes', 'the forward is used'];

const names = fc.oneof(fc.constantFrom(...Object.keys(EVENTS)), { arbitrary: fc.constantFrom(...FILLING), weight: 2 });

test('any history keeps the promises, and a calm after it leaves just the sessions that are wanted', () => {
  let mostSessions = 0;
  fc.assert(
    fc.property(fc.array(fc.tuple(names, fc.nat(SESSION_LIMIT)), { maxLength: 400, size: 'max' }), (events) => {
      const model = new Model();
      for (const [name, index] of events) {
        EVENTS[name]?.(model, model.sessions[index % model.sessions.length]);
        model.settle();
      }
      mostSessions = Math.max(mostSessions, model.mostSessions);

      model.demand = 'idle';
      for (let round = 0; round < 4 + events.length; round++) {
        for (const each of model.sessions) Object.assign(each, session({ standing: each.standing }));
        if (model.dials === 0) model.dial = 'ready';
        model.connected();
        model.settle();
      }
      expect(model).toMatchObject({ waiting: 0, dials: 0, sessions: [{ standing: 'sound' }] });
    }),
    { seed: 10, numRuns: 120 },
  );
  expect(mostSessions).toBeGreaterThan(SESSION_LIMIT);
});

const plan = (sessions: SessionState[], dial: DialState = 'ready', waiting: Arrival | null = 'alone') =>
  planPool({ sessions, dial, waiting: waiting ?? undefined, demand: 'in-use' });

test('a full pool of retired sessions still carries a connection, on the least loaded', () => {
  const sessions = Array.from({ length: SESSION_LIMIT }, (_, index) =>
    session({ standing: 'retired', load: 20 - index }),
  );
  expect(plan(sessions)).toEqual({ carrier: sessions.at(-1), abandon: [], close: [], dial: undefined });
});

test('a lone connection waits for a prompt dial, and shares only once that takes its time', () => {
  const occupied = session({ load: 1 });
  expect([plan([occupied]), plan([occupied], 'prompt')].map(({ carrier }) => carrier)).toEqual([undefined, undefined]);
  expect([plan([occupied], 'dialing').carrier, plan([occupied], 'backing-off').carrier]).toEqual([occupied, occupied]);
});

test('a burst waits for no dial, keeps together, and leaves the last sessions to others', () => {
  const [older, latest, spare] = [session({ load: 1 }), session({ load: 5, latest: true }), session()];
  expect(plan([older, latest], 'prompt', 'burst').carrier).toBe(latest);
  expect(plan([older, latest, spare], 'ready', 'burst').carrier).toBe(spare);
  const many = [...Array(BURST_LIMIT - 1).fill(older), latest, spare];
  expect(plan(many, 'ready', 'burst').carrier).toBe(latest);
  expect(plan(many, 'ready', 'alone').carrier).toBe(spare);
});

test('a burst waits for a spare rather than join the connections to another port', () => {
  const other = session({ load: 1, latest: true, otherPorts: true });
  expect([plan([other], 'prompt', 'burst').carrier, plan([other], 'dialing', 'burst').carrier]).toEqual([
    undefined,
    other,
  ]);
});

test('a spare is dialled once a burst has arrived, unless a connection waits for it', () => {
  const state = { sessions: [session({ load: 9 })], demand: 'in-use', dial: 'ready', waiting: undefined } as const;
  const states = [{ ...state, midBurst: true }, { ...state, midBurst: true, waiting: 'alone' as const }, state];
  expect(states.map((each) => planPool(each).dial)).toEqual([undefined, 'start', 'start']);
});

test('sessions that slow readers hold leave room for more, up to a limit', () => {
  const held = session({ load: 1, capacity: 'none', held: true });
  expect([HARD_LIMIT - 1, HARD_LIMIT].map((count) => plan(Array(count).fill(held)).dial)).toEqual(['start', undefined]);
});

test('past the limit no spare is kept, and only a connection that comes after a pause gets a session of its own', () => {
  const full = Array(SESSION_LIMIT).fill(session({ load: 1 }));
  expect(plan(full, 'ready', null).dial).toBeUndefined();
  expect(plan(full, 'ready', 'alone')).toMatchObject({ carrier: full[0], dial: undefined });
  expect(plan(full, 'ready', 'apart')).toMatchObject({ carrier: undefined, dial: 'start' });
});

test('only a connection with no session cuts a back-off short', () => {
  expect([plan([], 'backing-off'), plan([], 'rested'), plan([], 'rested', null)].map(({ dial }) => dial)).toEqual([
    undefined,
    'start',
    undefined,
  ]);
});

test('a silent session is given up only once another answers', () => {
  const silent = session({ health: 'silent' });
  expect(plan([silent])).toMatchObject({ abandon: [], close: [] });
  expect(plan([silent, session()])).toMatchObject({ abandon: [silent], close: [silent] });
});
