import { z } from 'zod';
import type { Result } from './problem';
import { forwardSpec, objectName, scope, webUrl } from './schemas';
import type { StatePatch } from './state-patch';

const nothing = z.void();
const forwardId = z.strictObject({ id: z.string().max(128) });

/** Every command that the window can send. Inputs are checked on arrival; outputs only give the result's type. */
export const COMMANDS = {
  /** Starts the state feed over, with a snapshot. */
  'state.sync': { input: nothing, output: nothing },

  'desktop.copy': { input: z.strictObject({ text: z.string().max(65_536) }), output: nothing },
  'desktop.openLink': { input: z.strictObject({ url: webUrl }), output: nothing },

  'kubeconfig.reload': { input: nothing, output: nothing },
  'catalog.setScope': { input: scope, output: nothing },
  'catalog.retry': { input: nothing, output: nothing },

  /** Answers with the forward's id. The same spec twice gives the same forward. */
  'forward.start': { input: forwardSpec, output: z.string() },
  'forward.stop': { input: forwardId, output: nothing },
  'forward.retry': { input: forwardId, output: nothing },

  'demo.open': { input: nothing, output: nothing },
  'demo.restartPod': { input: z.strictObject({ namespace: objectName, name: objectName }), output: nothing },
} satisfies Record<string, { input: z.ZodType; output: z.ZodType }>;

export type Channel = keyof typeof COMMANDS;
export type Input<C extends Channel> = z.output<(typeof COMMANDS)[C]['input']>;
export type Output<C extends Channel> = z.output<(typeof COMMANDS)[C]['output']>;

/** What the preload script gives the page, as `window.fairlead`. */
export interface Bridge {
  invoke<C extends Channel>(channel: C, input: Input<C>): Promise<Result<Output<C>>>;
  onState(listener: (patch: StatePatch) => void): void;
}
