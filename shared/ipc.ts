import { z } from 'zod';
import { certEndpoint, hostName } from './cert-schemas';
import type { AddOutcome } from './certs';
import type { Verification } from './chain-verdict';
import type { AddedKubeconfigs, OfferedKubeconfig } from './cluster';
import type { ShownDiff } from './cluster-diff';
import { LOAD_RESTRICTORS, type ShownText } from './kustomize';
import type { Result } from './problem';
import { relayOptions } from './relay-schemas';
import type { ImportPlan } from './saved';
import { importChoice, proxyDraft, savedDraft, savedName } from './saved-schemas';
import { contextName, filePath, forwardSpec, objectName, scope, webUrl } from './schemas';
import { ingressController, secretRef } from './secret-schemas';
import type { StatePatch } from './state-patch';
import { ROTATION_STEPS } from './trust';

const nothing = z.void();
const forwardId = z.strictObject({ id: z.string().max(128) });
const context = z.strictObject({ context: contextName });
const namespace = context.extend({ namespace: objectName });
const savedId = z.strictObject({ id: z.string().max(128) });
const entryId = z.strictObject({ id: z.string().max(16_384) });
const source = z.string().min(1).max(16_384);
const gitRef = z.string().min(1).max(1024);
const shownItem = entryId.extend({ reveal: z.boolean() });
/** One object, or all of them. */
const outputPart = entryId.partial();
const paths = z.strictObject({ paths: z.array(filePath).max(5000) });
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
  /** Opens the system's picker. Returns no paths if the user cancels. */
  'desktop.pickPaths': {
    input: z.strictObject({ title: z.string().max(200), pick: z.enum(['file', 'files', 'folder']) }),
    output: z.array(z.string()),
  },

  'kubeconfig.reload': { input: nothing, output: nothing },
  /** Takes files and folders, and chooses the context of a single file. */
  'kubeconfig.add': { input: paths, output: z.custom<AddedKubeconfigs>() },
  'kubeconfig.remove': { input: z.strictObject({ file: filePath }), output: nothing },
  /** Those in ~/.kube that are not in use. */
  'kubeconfig.offers': { input: nothing, output: z.custom<OfferedKubeconfig[]>() },
  /** Whether dropped paths are meant as kubeconfigs. */
  'kubeconfig.recognise': { input: paths, output: z.boolean() },
  'kubeconfig.allow': { input: context.extend({ fingerprint: z.string().max(128) }), output: nothing },
  'cluster.markProduction': { input: context.extend({ marked: z.boolean() }), output: nothing },
  'cluster.signIn': { input: context, output: nothing },
  'cluster.cancelSignIn': { input: context, output: nothing },
  'catalog.setScope': { input: scope, output: nothing },
  'catalog.retry': { input: nothing, output: nothing },

  /** Returns the forward's id. The same spec twice gives the same forward. */
  'forward.start': { input: forwardSpec, output: z.string() },
  'forward.fillWindow': { input: z.strictObject({ fill: z.boolean() }), output: nothing },
  'forward.stop': { input: forwardId, output: nothing },
  'forward.retry': { input: forwardId, output: nothing },
  /** Copies its `kubectl port-forward` command, quoted for this system's shell, and returns the program that it runs. */
  'forward.copyCommand': { input: forwardId, output: z.string() },
  /** Takes the relay that is offered for its failure with this code, and returns the id of its row. */
  'forward.useRelay': { input: forwardId.extend({ code: z.string().max(128) }), output: z.string() },
  /** Forwards to the workload that has replaced its pod, and returns the id of its row. */
  'forward.useWorkload': { input: forwardId, output: z.string() },

  /** What a relay in that namespace would be, as YAML. It creates nothing. */
  'relay.manifest': { input: namespace, output: z.string() },
  'relay.setAllowed': { input: context.extend({ allowed: z.boolean() }), output: nothing },
  'relay.setOptions': { input: context.extend({ options: relayOptions }), output: nothing },

  /** Starts the context's proxy, or adds the namespace to it. */
  'proxy.open': { input: namespace, output: nothing },
  /** Closing the last one stops the proxy. */
  'proxy.closeNamespace': { input: namespace, output: nothing },
  'proxy.retry': { input: context, output: nothing },
  'proxy.stop': { input: context, output: nothing },

  /** Starting a forward to the demo context starts the demo cluster too. */
  'saved.start': { input: savedId, output: nothing },
  'saved.stop': { input: savedId, output: nothing },
  'saved.startGroup': { input: savedId, output: nothing },
  'saved.stopGroup': { input: savedId, output: nothing },
  /** Saves a running forward, and returns the saved one's id. */
  'saved.save': { input: z.strictObject({ draft: savedDraft, runningId: forwardId.shape.id }), output: z.string() },
  /** A group of that name is made if need be. An empty name means no group. Returns the group's id. */
  'saved.edit': {
    input: savedId.extend({ draft: savedDraft, groupName: savedName.or(z.literal('')) }),
    output: z.string().optional(),
  },
  /** Saves the context's running proxy, with the port that it has. */
  'saved.saveProxy': { input: context, output: nothing },
  /** As `saved.edit`. The channels that start, stop and remove take a proxy's id too. */
  'saved.editProxy': {
    input: savedId.extend({ draft: proxyDraft, groupName: savedName.or(z.literal('')) }),
    output: z.string().optional(),
  },
  'saved.rename': { input: savedId.extend({ name: savedName }), output: nothing },
  'saved.remove': { input: savedId, output: nothing },
  'saved.undoDelete': { input: nothing, output: nothing },
  'saved.copyCommand': { input: savedId, output: z.string() },
  'saved.renameGroup': { input: savedId.extend({ name: savedName }), output: nothing },
  'saved.removeGroup': { input: savedId, output: nothing },
  /** Asks where to write it, and returns that file unless the user cancels. */
  'saved.exportGroup': { input: savedId, output: z.string().nullable() },
  /** A file is read in the main process, since it may hold a kubeconfig. Only the plan crosses. */
  'saved.planImport': {
    input: z.union([z.strictObject({ text: z.string() }), z.strictObject({ file: filePath })]),
    output: z.custom<{ id: string; plan: ImportPlan }>(),
  },
  /** Adds the latest plan, by its id. Returns the id of the last forward added. */
  'saved.addImported': { input: savedId.extend({ choice: importChoice }), output: z.string().optional() },

  /** Takes files, and folders to scan. */
  'certs.add': { input: paths, output: z.custom<AddOutcome>() },
  'certs.remove': { input: entryId, output: nothing },
  'certs.unlock': { input: entryId.extend({ passphrase: z.string().max(4096) }), output: nothing },
  'certs.setEndpoint': { input: entryId.extend({ endpoint: certEndpoint.optional() }), output: nothing },
  'certs.checkNow': { input: entryId, output: nothing },
  /** With no `ca`, against the system's roots. */
  'certs.verify': {
    input: z.strictObject({
      subject: z.union([z.strictObject({ kind: z.literal('file'), path: filePath }), certEndpoint]),
      ca: filePath.optional(),
      name: hostName.optional(),
      purpose: z.enum(['server', 'client']).optional(),
      passphrase: z.string().max(4096).optional(),
    }),
    output: z.custom<Verification>(),
  },

  /** Lists and watches the Secrets and ConfigMaps there, until `trust.close`. */
  'trust.open': { input: scope, output: nothing },
  'trust.close': { input: nothing, output: nothing },
  'trust.retry': { input: nothing, output: nothing },
  /** Returns at once. The results arrive in `trust` and `authorities`. */
  'trust.checkPods': { input: nothing, output: nothing },

  /** Lists and watches the TLS Secrets there, in place of any others. */
  'secrets.open': { input: scope, output: nothing },
  'secrets.close': { input: nothing, output: nothing },
  'secrets.retry': { input: nothing, output: nothing },
  /** Returns at once. The results, or the failure, arrive in `secretChecks`. */
  'secrets.check': { input: secretRef, output: nothing },
  'secrets.follow': { input: secretRef.extend({ followed: z.boolean() }), output: nothing },
  'secrets.setIngressController': { input: ingressController, output: nothing },
  'secrets.forgetIngressController': {
    input: ingressController.pick({ context: true, ingressClass: true }),
    output: nothing,
  },

  'kustomize.preview': {
    input: z.strictObject({ source, mode: z.enum(['auto', 'file', 'git']) }),
    output: nothing,
  },
  /** Runs the last source again, with the credentials that it was given. With `compared`, at two refs. */
  'kustomize.repeat': {
    input: z.strictObject({
      allowPrivate: z.boolean(),
      enableHelm: z.boolean().optional(),
      loadRestrictor: z.enum(LOAD_RESTRICTORS).optional(),
      compared: z.strictObject({ from: gitRef, to: gitRef }).optional(),
    }),
    output: nothing,
  },
  'kustomize.cancel': { input: nothing, output: nothing },
  'kustomize.correctedSource': { input: z.strictObject({ index: z.int().min(0) }), output: z.string() },
  'kustomize.objectText': { input: shownItem, output: z.custom<ShownText>() },
  'kustomize.fileText': { input: shownItem, output: z.custom<ShownText>() },
  'kustomize.diff': { input: shownItem, output: z.custom<ShownDiff>() },
  /** Returns at once. The result arrives in `clusterComparison`. The namespace is for objects that name none. */
  'kustomize.compareWithCluster': { input: namespace, output: nothing },
  'kustomize.stopComparing': { input: nothing, output: nothing },
  'kustomize.clusterDiff': { input: shownItem, output: z.custom<ShownDiff>() },
  /** Returns the ids of the objects that match. */
  'kustomize.search': { input: z.strictObject({ query: z.string().max(1024) }), output: z.array(z.string()) },
  /** Copy and Save happen in the main process, so that Secret values need not cross. */
  'kustomize.copy': { input: outputPart, output: nothing },
  /** Returns false if the user cancels. */
  'kustomize.save': { input: outputPart, output: z.boolean() },
  'kustomize.forget': { input: z.strictObject({ source }), output: nothing },

  /** Serves the Kustomize examples if need be, and returns this one's URL. */
  'demo.example': { input: z.strictObject({ name: exampleName }), output: z.string() },
  'demo.open': { input: nothing, output: nothing },
  'demo.restartPod': { input: z.strictObject({ namespace: objectName, name: objectName }), output: nothing },
  /** Starts an HTTPS forward with the demo's pair, and makes it that pair's endpoint. */
  'demo.serveCertificate': { input: nothing, output: nothing },
  'demo.rotateCertificate': { input: z.strictObject({ key: z.enum(['matching', 'wrong']) }), output: nothing },
  /** Renews `DEMO_SECRET`. One of its pods follows, and one does not. */
  'demo.renewSecret': { input: nothing, output: nothing },
  /** In the demo's rotation of a CA, whether or not it is safe yet. */
  'demo.takeRotationStep': { input: z.strictObject({ step: z.enum(ROTATION_STEPS) }), output: nothing },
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
