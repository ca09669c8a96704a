import { z } from 'zod';
import { certEndpoint } from './cert-schemas';
import type { AddOutcome } from './certs';
import type { DiffLine, ShownText } from './kustomize';
import type { Result } from './problem';
import type { ImportPlan } from './saved';
import { importChoice, savedDraft, savedName } from './saved-schemas';
import { filePath, forwardSpec, objectName, scope, webUrl } from './schemas';
import type { StatePatch } from './state-patch';

const nothing = z.void();
const forwardId = z.strictObject({ id: z.string().max(128) });
const savedId = z.strictObject({ id: z.string().max(128) });
const entryId = z.strictObject({ id: z.string().max(16_384) });
const source = z.string().min(1).max(16_384);
const gitRef = z.string().min(1).max(1024);
const shownItem = entryId.extend({ reveal: z.boolean() });
/** One object, or all of them. */
const outputPart = entryId.partial();
const exampleName = z.enum(['repository', 'file', 'mistyped-ref', 'sign-in', 'missing']);
export type ExampleName = z.output<typeof exampleName>;

/** Every command that the window can send. Inputs are checked on arrival; outputs only give the result's type. */
export const COMMANDS = {
  /** Starts the state feed over, with a snapshot. */
  'state.sync': { input: nothing, output: nothing },

  'desktop.copy': { input: z.strictObject({ text: z.string().max(65_536) }), output: nothing },
  /** What the user chose on being told that closing the window keeps the forwards running. */
  'desktop.answerClosing': { input: z.strictObject({ choice: z.enum(['hide', 'quit', 'stay']) }), output: nothing },
  'desktop.logError': { input: z.strictObject({ text: z.string().max(16_384) }), output: nothing },
  'desktop.openLink': { input: z.strictObject({ url: webUrl }), output: nothing },
  /** Opens the system's picker. Answers with no paths if the user cancels. */
  'desktop.pickPaths': {
    input: z.strictObject({ title: z.string().max(200), pick: z.enum(['file', 'files', 'folder']) }),
    output: z.array(z.string()),
  },

  'kubeconfig.reload': { input: nothing, output: nothing },
  'catalog.setScope': { input: scope, output: nothing },
  'catalog.retry': { input: nothing, output: nothing },

  /** Answers with the forward's id. The same spec twice gives the same forward. */
  'forward.start': { input: forwardSpec, output: z.string() },
  'forward.stop': { input: forwardId, output: nothing },
  'forward.retry': { input: forwardId, output: nothing },
  /** Copies its `kubectl port-forward` command, quoted for this system's shell. */
  'forward.copyCommand': { input: forwardId, output: nothing },

  /** Starting a forward to the demo context starts the demo cluster too. */
  'saved.start': { input: savedId, output: nothing },
  'saved.stop': { input: savedId, output: nothing },
  'saved.startGroup': { input: savedId, output: nothing },
  'saved.stopGroup': { input: savedId, output: nothing },
  /** Saves a running forward, and answers with the saved one's id. */
  'saved.save': { input: z.strictObject({ draft: savedDraft, runningId: forwardId.shape.id }), output: z.string() },
  /** A group of that name is made if need be. An empty name means no group. Answers with the group's id. */
  'saved.edit': {
    input: savedId.extend({ draft: savedDraft, groupName: savedName.or(z.literal('')) }),
    output: z.string().optional(),
  },
  'saved.rename': { input: savedId.extend({ name: savedName }), output: nothing },
  'saved.remove': { input: savedId, output: nothing },
  'saved.undoDelete': { input: nothing, output: nothing },
  'saved.copyCommand': { input: savedId, output: nothing },
  'saved.renameGroup': { input: savedId.extend({ name: savedName }), output: nothing },
  'saved.removeGroup': { input: savedId, output: nothing },
  /** Asks where to write it, and answers with that file unless the user cancels. */
  'saved.exportGroup': { input: savedId, output: z.string().nullable() },
  /** A file is read in the main process, since it may hold a kubeconfig. Only the plan crosses. */
  'saved.planImport': {
    input: z.union([z.strictObject({ text: z.string() }), z.strictObject({ file: filePath })]),
    output: z.custom<{ id: string; plan: ImportPlan }>(),
  },
  /** Adds the latest plan, by its id. Answers with the id of the last forward added. */
  'saved.addImported': { input: savedId.extend({ choice: importChoice }), output: z.string().optional() },

  /** Takes files, and folders to scan. */
  'certs.add': { input: z.strictObject({ paths: z.array(filePath).max(5000) }), output: z.custom<AddOutcome>() },
  'certs.remove': { input: entryId, output: nothing },
  'certs.unlock': { input: entryId.extend({ passphrase: z.string().max(4096) }), output: nothing },
  'certs.setEndpoint': { input: entryId.extend({ endpoint: certEndpoint.optional() }), output: nothing },
  'certs.checkNow': { input: entryId, output: nothing },

  'kustomize.preview': {
    input: z.strictObject({ source, mode: z.enum(['auto', 'file', 'git']) }),
    output: nothing,
  },
  /** Runs the last source again, with the credentials that it was given. With `compared`, at two refs. */
  'kustomize.repeat': {
    input: z.strictObject({
      allowPrivate: z.boolean(),
      compared: z.strictObject({ from: gitRef, to: gitRef }).optional(),
    }),
    output: nothing,
  },
  'kustomize.cancel': { input: nothing, output: nothing },
  'kustomize.correctedSource': { input: z.strictObject({ index: z.int().min(0) }), output: z.string() },
  'kustomize.objectText': { input: shownItem, output: z.custom<ShownText>() },
  'kustomize.fileText': { input: shownItem, output: z.custom<ShownText>() },
  'kustomize.diff': { input: shownItem, output: z.custom<{ lines: DiffLine[]; hidden: boolean }>() },
  /** Answers with the ids of the objects that match. */
  'kustomize.search': { input: z.strictObject({ query: z.string().max(1024) }), output: z.array(z.string()) },
  /** Copy and Save happen in the main process, so that Secret values need not cross. */
  'kustomize.copy': { input: outputPart, output: nothing },
  /** Answers false if the user cancels. */
  'kustomize.save': { input: outputPart, output: z.boolean() },
  'kustomize.forget': { input: z.strictObject({ source }), output: nothing },

  /** Serves the Kustomize examples if need be, and answers with this one's URL. */
  'demo.example': { input: z.strictObject({ name: exampleName }), output: z.string() },
  'demo.open': { input: nothing, output: nothing },
  'demo.restartPod': { input: z.strictObject({ namespace: objectName, name: objectName }), output: nothing },
  /** Starts an HTTPS forward with the demo's pair, and makes it that pair's endpoint. */
  'demo.serveCertificate': { input: nothing, output: nothing },
  'demo.rotateCertificate': { input: z.strictObject({ key: z.enum(['matching', 'wrong']) }), output: nothing },
} satisfies Record<string, { input: z.ZodType; output: z.ZodType }>;

export type Channel = keyof typeof COMMANDS;
export type Input<C extends Channel> = z.output<(typeof COMMANDS)[C]['input']>;
export type Output<C extends Channel> = z.output<(typeof COMMANDS)[C]['output']>;

/** What the preload script gives the page, as `window.fairlead`. */
export interface Bridge<DroppedFile> {
  invoke<C extends Channel>(channel: C, input: Input<C>): Promise<Result<Output<C>>>;
  onState(listener: (patch: StatePatch) => void): void;
  /** Empty for what is not a file on disk, such as an image dragged from a browser. */
  pathOf(file: DroppedFile): string;
}
