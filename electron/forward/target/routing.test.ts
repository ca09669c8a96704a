import fc from 'fast-check';
import assert from 'node:assert/strict';
import { expect, test } from 'vitest';
import type { Target } from '../../../shared/forward';
import { podFacts } from '../../cluster/objects/pod-facts';
import type { Backend } from './backend';
import { freshnessOf } from './freshness';
import { portResolver } from './ports';
import { ofPods, selectsByRole, type Resolution } from './resolution';
import { planRouting } from './routing';

interface Member {
  name: string;
  uid: number;
  state: 'ready' | 'crashed' | 'starting';
  owner: string;
}

/** The StatefulSet `db`, beside a pod of another workload that has the same labels. */
interface Truth {
  pods: Member[];
  replicas: number;
  primary: string;
}

const TARGETS: Target[] = [
  { kind: 'service', name: 'primary' },
  { kind: 'service', name: 'any' },
  { kind: 'statefulset', name: 'db' },
  { kind: 'pod', name: 'db-0' },
];

const factsOf = ({ name, uid, state, owner }: Member) =>
  podFacts({
    metadata: {
      name,
      uid: String(uid),
      ownerReferences: [{ apiVersion: 'apps/v1', kind: 'StatefulSet', name: owner, uid: owner, controller: true }],
    },
    status: {
      phase: 'Running',
      conditions: [{ type: 'Ready', status: state === 'ready' ? 'True' : 'False' }],
      containerStatuses: [
        {
          name: 'db',
          image: '',
          imageID: '',
          ready: false,
          restartCount: 0,
          state: state === 'crashed' ? { waiting: {} } : { running: {} },
        },
      ],
    },
  });

/** What the target selects, with no regard for owners or states. */
const selected = ({ pods, primary }: Truth, { name }: Target) =>
  pods.filter((pod) => (name === 'primary' ? pod.name === primary : name === 'db-0' ? pod.name === name : true));

const ordinalOf = (name: string) => Number(name.at(-1));

/** A cluster, a view of it that can fall behind, and a forward. It checks the promises at every plan. */
class Model {
  #uids = 0;
  truth: Truth = {
    pods: [this.pod('a-stranger-0', 'other'), ...['db-0', 'db-1', 'db-2'].map((name) => this.pod(name))],
    replicas: 3,
    primary: 'db-0',
  };
  seen = structuredClone(this.truth);
  view: Parameters<typeof freshnessOf>[0][number] = { current: true, lastError: undefined };
  reachable = true;
  signedIn = true;
  takeUnready = true;
  previous: Backend | undefined;
  interrupted = false;
  outcomes = new Set<string>();

  constructor(readonly target: Target) {
    // The last member is the one that a scale-down takes.
    const last = this.truth.pods.at(-1);
    if (last && target.kind === 'statefulset') this.previous = { kind: 'pod', ...factsOf(last) };
  }

  pod(name: string, owner = 'db'): Member {
    return { name, owner, uid: ++this.#uids, state: 'ready' };
  }

  read() {
    const problem = !this.reachable
      ? { code: 'unreachable', message: '' }
      : this.signedIn
        ? undefined
        : { code: 'unauthorized', message: '' };
    this.view = { current: !problem, lastError: problem && { problem } };
  }

  check() {
    const { target, truth, view, previous } = this;
    if (view.current) this.seen = structuredClone(truth);
    const byRole = selectsByRole(target.kind === 'service' ? `app=db,${target.name}=true` : '');
    const resolution: Resolution = {
      ...ofPods(selected(this.seen, target).map(factsOf), [portResolver({ remote: 5432 })], 'none'),
      byRole,
      ...(target.kind === 'statefulset' && {
        workload: { name: 'db', namespace: '', generation: 1, ordinals: { start: 0, replicas: this.seen.replicas } },
      }),
    };
    const { destination, allowed, eligible, status, warning } = planRouting({
      spec: { namespace: '', target, ports: [{ remote: 5432 }] },
      resolution,
      freshness: freshnessOf([view], { profile: {} as never, signInStatus: undefined }),
      previous,
      interrupted: this.interrupted,
      takeUnready: this.takeUnready,
      excluded: new Set(),
    });
    const inGoodStanding = allowed && !status;
    assert(allowed || status, 'Connections wait, and the status does not say why.');
    for (const { backend } of allowed ? eligible : []) {
      const isSelected = selected(truth, target).some(({ name }) => name === backend.name);
      if (byRole) assert(isSelected, 'A connection may go to a former primary.');
      if (target.kind === 'pod') assert(backend.name === target.name, 'A connection may go to another pod.');
      else assert(view.current || status?.reason.code === 'not-following', 'A view that is behind routes unannounced.');
      if (target.kind !== 'statefulset') continue;
      assert(backend.name.startsWith('db-'), "A connection may go to another workload's pod.");
      const mayMove = !previous || ordinalOf(previous.name) >= this.seen.replicas;
      assert(mayMove || backend.name === previous.name, 'A connection may go to another member.');
    }
    if (target.kind === 'statefulset' && previous && destination) {
      assert(
        (destination.backend.name !== previous.name) === (warning !== undefined),
        'A move and its warning part ways.',
      );
    }
    if (inGoodStanding && view.current) {
      assert(
        truth.pods.some(({ name, state }) => name === destination?.backend.name && state !== 'crashed'),
        'A pod that is down reads as Active.',
      );
    }
    const wanted = (pod: Member) =>
      target.kind !== 'statefulset' || (pod.owner === 'db' && (!previous || pod.name === previous.name));
    if (view.current && selected(truth, target).some((pod) => pod.state === 'ready' && wanted(pod))) {
      assert(inGoodStanding, 'A connection waits beside a Ready pod.');
    }
    this.outcomes.add(warning ? 'moved' : `${allowed ? 'allowed' : 'held'} ${status?.reason.code ?? 'active'}`);
    this.interrupted = !destination;
    if (destination) [this.previous, this.takeUnready] = [destination.backend, false];
  }
}

const become = (state: Member['state']) => (_: Model, pod?: Member) => pod && (pod.state = state);
const fallBehind = (model: Model) => (model.view = { ...model.view, current: false });

const EVENTS: Record<string, (model: Model, pod?: Member) => unknown> = {
  'a failover': ({ truth }, pod) => pod && (truth.primary = pod.name),
  'a container crashes': become('crashed'),
  'a container restarts': become('starting'),
  'a pod gets Ready': become('ready'),
  'a pod is deleted': ({ truth }, pod) => (truth.pods = truth.pods.filter((each) => each !== pod)),
  'the controller acts'(model) {
    const { truth } = model;
    const members = Array.from({ length: truth.replicas }, (_, index) => `db-${index}`);
    const kept = truth.pods.filter(({ name, owner }) => owner !== 'db' || members.includes(name));
    truth.pods = [
      ...kept,
      ...members.filter((name) => !kept.some((pod) => pod.name === name)).map((name) => model.pod(name)),
    ];
  },
  'a scale-down'({ truth }) {
    truth.replicas = Math.max(0, truth.replicas - 1);
    truth.pods = truth.pods.filter(({ name, owner }) => owner !== 'db' || ordinalOf(name) < truth.replicas);
  },
  'a scale-up': ({ truth }) => (truth.replicas = Math.min(3, truth.replicas + 1)),
  'an outage begins': (model) => ((model.reachable = false), fallBehind(model)),
  'an outage ends': (model) => (model.reachable = true),
  'the computer wakes': fallBehind,
  'the login lapses': (model) => (model.signedIn = false),
  'the user signs in': (model) => (model.signedIn = true),
  'a read is tried': (model) => model.read(),
  'all is well again': (model) => ((model.reachable = model.signedIn = true), model.read()),
  'the wait for a Ready pod runs out': (model) => (model.takeUnready ||= model.interrupted),
};

test.each([
  ['cnpg.io/instanceRole=primary', true],
  ['spilo-role=master', true],
  ['vault-active=true', true],
  ['isMaster=true', true],
  ['statefulset.kubernetes.io/pod-name=db-0', true],
  ['app=activemq', false],
  ['app=interactive,role=frontend', false],
])('whether %s selects by role is %s', (selector, expected) => {
  expect(selectsByRole(selector)).toBe(expected);
});

test('no history of outages, failovers, restarts and wake-ups lets a connection reach the wrong pod', () => {
  const outcomes = new Set<string>();
  const history = fc.array(fc.tuple(fc.constantFrom(...Object.keys(EVENTS)), fc.nat(3)), {
    maxLength: 80,
    size: 'max',
  });
  fc.assert(
    fc.property(fc.constantFrom(...TARGETS), history, (target, events) => {
      const model = new Model(target);
      model.check();
      for (const [name, index] of events) {
        EVENTS[name]?.(model, model.truth.pods[index]);
        model.check();
      }
      for (const outcome of model.outcomes) outcomes.add(outcome);
    }),
    { seed: 22, numRuns: 400 },
  );
  expect([...outcomes]).toEqual(
    expect.arrayContaining([
      'allowed active',
      'allowed not-following',
      'held not-following',
      'held refreshing',
      'held unreachable',
      'held no-pod',
      'moved',
    ]),
  );
});
