import { isIP } from 'node:net';
import { z } from 'zod';
import { savedCertificate } from '../../shared/cert-schemas';
import { draftFields, savedId, savedName } from '../../shared/saved-schemas';

export const SETTINGS_VERSION = 1;

const rememberedWindow = z.object({
  x: z.int32(),
  y: z.int32(),
  width: z.int32().positive(),
  height: z.int32().positive(),
  maximized: z.boolean(),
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
const hasDistinctIds = (list: { id: string }[]): boolean => new Set(list.map(({ id }) => id)).size === list.length;

/** Every section has a default, and unknown ones are kept, so that adding a section needs no new version. */
export const settingsSchema = z.looseObject({
  version: z.literal(SETTINGS_VERSION),
  groups: z
    .array(z.object({ id: savedId, name: savedName }))
    .refine(hasDistinctIds)
    .default([]),
  forwards: z.array(savedForward).refine(hasDistinctIds).default([]),
  certificates: z.array(savedCertificate).default([]),
  /** Kustomize sources, the latest first, without credentials. */
  recentSources: z.array(z.string()).default([]),
  // These two are not the user's work, so a bad value is dropped and does not make the file damaged.
  window: rememberedWindow.optional().catch(undefined),
  desktop: z.object({ toldAboutClosing: z.boolean() }).optional().catch(undefined),
});

export type Settings = z.output<typeof settingsSchema>;

export const defaultSettings = (): Settings => settingsSchema.parse({ version: SETTINGS_VERSION });
