// All the rules of a session pool, as one function with no I/O. docs/protocol.md says why there is a pool.
import type { Health } from './liveness';

/** A `retired` session is to be replaced, and carries on until it is. A `spent` one can open no more streams. */
export type Standing = 'sound' | 'retired' | 'spent';

/** What a new connection would meet. In a `crowded` session, frame workers are suspect or serve other ports. */
export type Capacity = 'free' | 'crowded' | 'transfer' | 'none';

export interface SessionState {
  health: Health;
  standing: Standing;
  capacity: Capacity;
  /** Its open connections. */
  load: number;
}

/** `none` is for a pod that new connections no longer go to. */
export type Demand = 'none' | 'idle' | 'in-use';

/** A dial is `prompt` at first, and `overdue` once it may hang. A `rested` back-off may be cut short. */
export type DialState = 'ready' | 'prompt' | 'dialing' | 'overdue' | 'backing-off' | 'rested';

export interface PoolState<S extends SessionState> {
  /** Oldest first. */
  sessions: readonly S[];
  demand: Demand;
  /** Whether a connection waits. The sessions' capacities are then those for its port. */
  waiting: boolean;
  dial: DialState;
}

export interface PoolPlan<S extends SessionState> {
  /** The session for the waiting connection. */
  carrier: S | undefined;
  /** Silent while another answers: dead, and not just slow. They are retired, and drop what they have not accepted. */
  abandon: S[];
  close: S[];
  dial: 'start' | 'cancel' | undefined;
}

/** Up to this many sessions, a transfer gets one to itself. Past it, transfers share. */
export const SOFT_LIMIT = 4;
/** With stalled and retired ones. Each costs the API server a connection. */
export const HARD_LIMIT = 16;

/** A forward in use keeps a warm spare. */
const FREE_SESSIONS_WANTED: Record<Demand, number> = { none: 0, idle: 1, 'in-use': 2 };

const isUsable = ({ standing, capacity }: SessionState): boolean => standing !== 'spent' && capacity !== 'none';
const canCarry = (session: SessionState): boolean => session.health === 'good' && isUsable(session);

const drawbacks = ({ standing, capacity }: SessionState): number =>
  (standing === 'retired' ? 2 : 0) + (capacity === 'free' ? 0 : 1);

/** Free sessions keep their order, so that the oldest fills and the spare stays empty. Others share the load. */
const byFitness = (a: SessionState, b: SessionState): number =>
  drawbacks(a) - drawbacks(b) || (drawbacks(a) > 0 ? a.load - b.load : 0);

const isSoundCarrier = (session: SessionState): boolean => session.standing === 'sound' && canCarry(session);

const hasRoom = (sound: number, open: number): boolean => sound < SOFT_LIMIT && open < HARD_LIMIT;

/** The plan's `carrier` alone, which is asked for once for each connection. */
export function chooseCarrier<S extends SessionState>(sessions: readonly S[], dial: DialState): S | undefined {
  // A transfer's reader may stall at any moment and pause its session, so that one is shared only if no other is near.
  const isNear =
    dial === 'prompt' || (dial === 'ready' && hasRoom(sessions.filter(isSoundCarrier).length, sessions.length));
  let best: S | undefined;
  for (const session of sessions) {
    if (!canCarry(session) || (isNear && session.capacity === 'transfer')) continue;
    if (!best || byFitness(session, best) < 0) best = session;
  }
  return best;
}

export function planPool<S extends SessionState>({ sessions, demand, waiting, dial }: PoolState<S>): PoolPlan<S> {
  const sound = sessions.filter(isSoundCarrier);
  const carrier = waiting ? chooseCarrier(sessions, dial) : undefined;
  const stuck = waiting && !carrier;
  const free = sound.filter(({ capacity }) => capacity === 'free');
  const wanted = Math.max(FREE_SESSIONS_WANTED[demand], waiting ? 1 : 0);
  const lacking = Math.max(0, wanted - free.length);
  const abandon = sessions.some(canCarry) ? sessions.filter(({ health }) => health === 'silent') : [];

  const empty = sessions.filter((session) => session.load === 0 && session !== carrier);
  // An open session needs no credential and a new one does, so each stays until its replacement is up.
  const standIns = empty
    .filter((session) => session.standing === 'retired' && isUsable(session) && !abandon.includes(session))
    .toSorted((a, b) => Number(canCarry(b)) - Number(canCarry(a)))
    .slice(0, lacking);
  const surplus = free.slice(demand === 'in-use' ? SOFT_LIMIT : wanted);
  const isNeeded = (session: S): boolean =>
    session.standing === 'sound'
      ? wanted > 0 && !surplus.includes(session) && !abandon.includes(session)
      : standIns.includes(session);
  // At the limit, a session that might yet recover makes room for one that works.
  const isInTheWay = (session: S): boolean => sessions.length >= HARD_LIMIT && !isUsable(session);
  const close = empty.filter((session) => !isNeeded(session) || isInTheWay(session));

  const mayDial: Record<DialState, boolean> = {
    ready: true,
    prompt: false,
    dialing: false,
    // A dial begun while the network was down can hang long after it is back, so a second may overtake it.
    overdue: sound.length === 0,
    'backing-off': false,
    rested: stuck,
  };
  const start = lacking > 0 && hasRoom(sound.length, sessions.length - close.length) && mayDial[dial];
  return { carrier, abandon, close, dial: start ? 'start' : wanted === 0 && dial !== 'ready' ? 'cancel' : undefined };
}
