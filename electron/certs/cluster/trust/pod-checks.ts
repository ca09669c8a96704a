// What handshakes have told of each Secret's pods, for as long as that holds.
import { setMaxListeners } from 'node:events';
import pLimit from 'p-limit';
import type { Problem } from '../../../../shared/problem';
import {
  getsCertificate,
  isRoute,
  kindOfRoute,
  servesSecret,
  type PodResult,
  type TlsSecret,
} from '../../../../shared/tls-secrets';
import { placeOf } from '../../../../shared/trust';
import type { Chain } from '../../../pki/verify/verify-chain';
import { fingerprintsOf } from '../../entries/summary';
import { checkPods, SECRETS_AT_ONCE, type CheckOptions } from '../check/check-pods';
import { resultsByUse, whyNotAsked } from '../check/results';
import type { SecretInventory } from '../inventory/inventory';
import { runOf, startOf } from '../inventory/pod-facts';
import type { PairFacts, UncheckedFacts } from './facts';

export type PodCheckOptions = Omit<CheckOptions, 'secret' | 'inventory' | 'onServed'>;

interface Told {
  /** The Secret's chain, when its pods were asked. */
  chain: string;
  results: PodResult[];
  served: Map<PodResult, Chain>;
}

const NO_CONTROLLER = {
  code: 'no-controller',
  message: "Its controller's pods are not known. Name the controller, as for a check of its Secret.",
};

export class PodChecks {
  /** By the Secret's id. */
  readonly #told = new Map<string, Told>();

  constructor(private readonly inventory: SecretInventory) {}

  /** Gives the reason if pods could not be asked. It rejects only if it is aborted. */
  async run(options: PodCheckOptions): Promise<Problem | undefined> {
    const { inventory } = this;
    const signal = AbortSignal.any([options.signal]);
    setMaxListeners(0, signal);
    const inUse = [...inventory.secrets.values()].filter(({ chain, uses }) => chain.length > 0 && uses.length > 0);
    const all = await pLimit(SECRETS_AT_ONCE).map(inUse, async (secret) => {
      const served = new Map<PodResult, Chain>();
      const onServed = (result: PodResult, chain: Chain): void => void served.set(result, chain);
      const { pods: results } = await checkPods({ ...options, inventory, secret, signal, onServed });
      this.#told.set(secret.id, { chain: fingerprintsOf(secret.chain), results, served });
      return results;
    });
    return inventory.gapIn('pod') ?? whyNotAsked(all.flat());
  }

  /** A result ends when its pod restarts, or its Secret changes. */
  factsOf(secret: TlsSecret): Pick<PairFacts, 'served' | 'unchecked' | 'checked'> {
    const { id, namespace, uses, chain, changedAt = Infinity } = secret;
    const last = this.#told.get(id);
    const told = last?.chain === fingerprintsOf(chain) ? last : undefined;
    const results = (told?.results ?? []).filter(({ ingress, name, run }) => {
      const pod = this.inventory.pod(namespace, name);
      return ingress !== undefined || (pod !== undefined && !pod.terminating && runOf(pod) === run);
    });
    const resultsOf = resultsByUse(results);

    const unchecked: UncheckedFacts[] = [];
    let checked = 0;
    for (const use of uses) {
      const answers = resultsOf(use);
      if (isRoute(use)) {
        const silent = answers.find((each) => !servesSecret(each));
        const label = `${kindOfRoute(use)} ${placeOf({ namespace, ...use })}`;
        if (answers.length > 0 && !silent) checked++;
        else unchecked.push({ label, cause: silent?.cause ?? (told && NO_CONTROLLER) });
      } else if (getsCertificate(use)) {
        const pod = this.inventory.pod(namespace, use.name);
        // One that has not started will read the Secret as it then is.
        const startedAt = pod && !pod.terminating ? startOf(pod) : undefined;
        if (startedAt === undefined) continue;
        // A pod that has the leaf as a client serves none, so only its age tells which one it read.
        const wasAsked = answers.length > 0 && !whyNotAsked(answers);
        const hasCurrent = wasAsked && startedAt >= changedAt && !secret.createdImmutable;
        if (hasCurrent || answers.some(servesSecret)) checked++;
        else unchecked.push({ label: `pod ${namespace}/${use.name}`, startedAt, cause: answers[0]?.cause });
      }
    }
    const served = results.flatMap((result) => {
      const { name, port, cure } = result;
      const sent = told?.served.get(result);
      return sent ? { namespace: result.namespace, name, port, chain: sent, ofSecret: servesSecret(result), cure } : [];
    });
    return { served, unchecked, checked };
  }
}
