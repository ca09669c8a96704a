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
  /** Those of them that may last. The others' clients have had their answer and closed. */
  occupants: number;
  /** Whether any of those is to another port than the waiting connection's. */
  otherPorts: boolean;
  /** Whether a slow reader, at either end, has it to itself. */
  held: boolean;
  /** Whether it took the pool's last connection. */
  latest: boolean;
  /** Whether it has gone unused for so long that a spare would be let go. */
  expired: boolean;
}

/** `none` is for a pod that new connections no longer go to. */
export type Demand = 'none' | 'idle' | 'in-use';

/** A dial is `prompt` at first, and `overdue` once it may hang. A `rested` back-off may be cut short. */
export type DialState = 'ready' | 'prompt' | 'dialing' | 'overdue' | 'backing-off' | 'rested';

/** How a connection has come. Only those of a burst share a session by choice. One that is `apart` is plainly of none. */
export type Arrival = 'burst' | 'alone' | 'apart';

export interface PoolState<S extends SessionState> {
  /** Oldest first. */
  sessions: readonly S[];
  demand: Demand;
  /** Present while a connection waits. The sessions' capacities are then those for its port. */
  waiting: Arrival | undefined;
  dial: DialState;
  /** Whether a burst is still arriving. It would take a new spare at once, and be slowed by its dial. */
  midBurst?: boolean;
}

export interface PoolPlan<S extends SessionState> {
  /** The session for the waiting connection. */
  carrier: S | undefined;
  /** Silent while another answers: dead, and not just slow. They are retired, and drop what they have not accepted. */
  abandon: S[];
  close: S[];
  dial: 'start' | 'cancel' | undefined;
}

/** With this many sessions occupied, a burst takes no more. The rest are for the connections that come after it. */
export const BURST_LIMIT = 8;
/** Each session costs the API server a connection. */
export const SESSION_LIMIT = 16;
/** Past the limit a session is opened only beside slow readers, or for a connection that comes apart. */
export const HARD_LIMIT = 64;

const count = <S>(sessions: readonly S[], counts: (session: S) => boolean): number => sessions.filter(counts).length;

const isUsable = ({ standing, capacity }: SessionState): boolean => standing !== 'spent' && capacity !== 'none';
const canCarry = (session: SessionState): boolean => session.health === 'good' && isUsable(session);
const isSoundCarrier = (session: SessionState): boolean => session.standing === 'sound' && canCarry(session);
const isFree = (session: SessionState): boolean => isSoundCarrier(session) && session.capacity === 'free';
const isOccupied = ({ occupants }: SessionState): boolean => occupants > 0;
const isSpare = (session: SessionState): boolean => isFree(session) && !isOccupied(session);

const hasRoom = (sessions: readonly SessionState[], waiting: Arrival | undefined): boolean =>
  sessions.length < HARD_LIMIT && (waiting === 'apart' || count(sessions, ({ held }) => !held) < SESSION_LIMIT);

/** A transfer is the worst neighbour: its reader may stall at any moment, and pause the whole session. */
const drawbacks = ({ standing, capacity }: SessionState): number =>
  (capacity === 'transfer' ? 4 : 0) + (standing === 'retired' ? 2 : 0) + (capacity === 'crowded' ? 1 : 0);

const byFitness = (a: SessionState, b: SessionState): number =>
  drawbacks(a) - drawbacks(b) || a.occupants - b.occupants;

/** The plan's `carrier` alone, which is asked for once for each connection. */
export function chooseCarrier<S extends SessionState>(
  sessions: readonly S[],
  dial: DialState,
  arrival: Arrival,
): S | undefined {
  const spare = sessions.find(isSpare);
  // One to a port that fails can block a whole session, so a burst keeps away from other ports.
  const suitsBurst = (session: S): boolean => arrival === 'burst' && !session.otherPorts;
  const ofBurst = sessions.find((each) => each.latest && suitsBurst(each) && isFree(each) && isOccupied(each));
  if (ofBurst && (!spare || count(sessions, isOccupied) >= BURST_LIMIT)) return ofBurst;
  if (spare) return spare;
  const spareIsNear = dial === 'prompt' || (dial === 'ready' && hasRoom(sessions, arrival));
  const beatsWaiting = (session: S): boolean =>
    session.capacity !== 'transfer' && (suitsBurst(session) || !isOccupied(session));
  return sessions.filter((each) => canCarry(each) && (!spareIsNear || beatsWaiting(each))).toSorted(byFitness)[0];
}

/** A forward in use has a spare ready for the next connection, and a second one ready for when that is taken. */
function sparesWanted({ sessions, demand, waiting }: PoolState<SessionState>): number {
  if (demand === 'in-use') return sessions.some(isOccupied) ? 1 : 2;
  return demand === 'idle' || waiting ? 1 : 0;
}

export function planPool<S extends SessionState>(state: PoolState<S>): PoolPlan<S> {
  const { sessions, demand, waiting, dial, midBurst } = state;
  const carrier = waiting && chooseCarrier(sessions, dial, waiting);
  // An idle pool's only connections are background ones, which earn no spare.
  const spares = sessions.filter(demand === 'idle' && !waiting ? isFree : isSpare);
  const wanted = sparesWanted(state);
  const lacking = Math.max(0, wanted - spares.length);
  const abandon = sessions.some(canCarry) ? sessions.filter(({ health }) => health === 'silent') : [];

  const empty = sessions.filter((session) => session.load === 0 && session !== carrier);
  // An open session needs no credential and a new one does, so each stays until its replacement is up.
  const standIns = empty
    .filter((session) => session.standing === 'retired' && isUsable(session) && !abandon.includes(session))
    .toSorted((a, b) => Number(canCarry(b)) - Number(canCarry(a)))
    .slice(0, lacking);
  const surplus = spares.slice(wanted).filter(({ expired }) => expired || demand !== 'in-use');
  const isNeeded = (session: S): boolean =>
    session.standing === 'sound'
      ? wanted > 0 && !surplus.includes(session) && !abandon.includes(session)
      : standIns.includes(session);
  // At the limit, a session that might yet recover makes room for one that works.
  const isInTheWay = (session: S): boolean => !isUsable(session) && !hasRoom(sessions, undefined);
  const close = empty.filter((session) => !isNeeded(session) || isInTheWay(session));

  const mayDial: Record<DialState, boolean> = {
    ready: !midBurst || waiting !== undefined || !sessions.some(isSoundCarrier),
    prompt: false,
    dialing: false,
    // A dial begun while the network was down can hang long after it is back, so a second may overtake it.
    overdue: !sessions.some(isSoundCarrier),
    'backing-off': false,
    rested: waiting !== undefined && !carrier,
  };
  const start =
    lacking > 0 &&
    mayDial[dial] &&
    hasRoom(
      sessions.filter((session) => !close.includes(session)),
      waiting,
    );
  return { carrier, abandon, close, dial: start ? 'start' : wanted === 0 && dial !== 'ready' ? 'cancel' : undefined };
}
