import { isIP } from 'node:net';
import { posix, win32 } from 'node:path';
import { z } from 'zod';
import { savedCertificate } from '../../shared/cert-schemas';
import { TARGET_KINDS } from '../../shared/forward';
import { relayOptions } from '../../shared/relay-schemas';
import { draftFields, proxyDraft, savedId, savedName } from '../../shared/saved-schemas';
import { contextName, filePath, port, portSpec } from '../../shared/schemas';
import { ingressController, secretRef } from '../../shared/secret-schemas';

export const SETTINGS_VERSION = 1;

const rememberedWindow = z.object({
  x: z.int32(),
  y: z.int32(),
  width: z.int32().positive(),
  height: z.int32().positive(),
  maximized: z.boolean(),
});

const url = z.string().refine((text) => URL.canParse(text));
/** Without it a consent is asked for again, and a mark holds for its context. So a bad one is dropped. */
const clusterIdentity = z
  .object({
    server: url,
    entry: z.string(),
    authorities: z.array(z.string()),
    insecure: z.boolean(),
    serverName: z.string().optional(),
    proxy: url.optional(),
    teleport: z.array(z.string()).optional(),
  })
  .optional()
  .catch(undefined);

const rememberedPort = z.object({
  local: port,
  context: contextName,
  namespace: z.string().optional(),
  target: z.object({ kind: z.enum([...TARGET_KINDS, 'host']), name: z.string() }).optional(),
  remote: portSpec.shape.remote.optional(),
  protocol: portSpec.shape.protocol,
  cluster: clusterIdentity,
  /** In place of `cluster`, from a release that knew a cluster by its URL. Any on loopback was `localhost`. */
  server: z.string().optional(),
});

export const listenAddress = z
  .string()
  .max(64)
  .refine((address) => address === 'localhost' || isIP(address), 'Write an IP address, or "localhost"');

const savedForward = z
  .object({ id: savedId, ...draftFields })
  .refine(({ spec }) => spec.addresses.every((address) => listenAddress.safeParse(address).success), {
    path: ['spec', 'addresses'],
    error: 'Write IP addresses, or "localhost"',
  });
const isAbsolute = (file: string): boolean => posix.isAbsolute(file) || win32.isAbsolute(file);
const hasDistinctIds = (list: { id: string }[]): boolean => new Set(list.map(({ id }) => id)).size === list.length;

/** Every section has a default, and unknown ones are kept, so that adding a section needs no new version. */
export const settingsSchema = z.looseObject({
  version: z.literal(SETTINGS_VERSION),
  groups: z
    .array(z.object({ id: savedId, name: savedName }))
    .refine(hasDistinctIds)
    .default([]),
  forwards: z.array(savedForward).refine(hasDistinctIds).default([]),
  proxies: z
    .array(proxyDraft.extend({ id: savedId }))
    .refine(hasDistinctIds)
    .default([]),
  certificates: z.array(savedCertificate).default([]),
  /** `cluster` is where the user has allowed a context's relays. Earlier releases saved its server as `allowedOn`. */
  relays: z
    .array(
      z.object({
        context: contextName,
        cluster: clusterIdentity,
        allowedOn: z.string().optional(),
        options: relayOptions.default({}),
      }),
    )
    .default([]),
  followedSecrets: z.array(z.object(secretRef.shape)).default([]),
  ingressControllers: z.array(z.object(ingressController.shape)).default([]),
  /** Those that the user added. A consent, to a plugin or to files, is known by a hash, since it may hold a secret. */
  kubeconfigs: z
    .array(
      z.object({
        file: filePath.refine(isAbsolute, 'Write the full path'),
        allowedPlugins: z.array(z.string()).default([]),
      }),
    )
    .default([]),
  /** `server` stands in for a `cluster` that was not known when the mark was saved. */
  production: z
    .array(z.object({ context: contextName, cluster: clusterIdentity, server: z.string().optional() }))
    .default([]),
  /** Kustomize sources, the latest first, without credentials. */
  recentSources: z.array(z.string()).default([]),
  // These are not the user's work, so a bad value is dropped and does not make the file damaged.
  window: rememberedWindow.optional().catch(undefined),
  desktop: z.object({ toldAboutClosing: z.boolean() }).optional().catch(undefined),
  forwardsFillWindow: z.boolean().optional().catch(undefined),
  /** What each local port last led to, oldest first. */
  localPorts: z.array(rememberedPort).catch([]),
});

export type Settings = z.output<typeof settingsSchema>;

export const defaultSettings = (): Settings => settingsSchema.parse({ version: SETTINGS_VERSION });
