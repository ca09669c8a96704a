import { z } from 'zod';
import { savedCertificate } from '../../shared/cert-schemas';

export const SETTINGS_VERSION = 1;

/** Every section has a default, and unknown ones are kept, so that adding a section needs no new version. */
export const settingsSchema = z.looseObject({
  version: z.literal(SETTINGS_VERSION),
  certificates: z.array(savedCertificate).default([]),
  /** Kustomize sources, the latest first, without credentials. */
  recentSources: z.array(z.string()).default([]),
});

export type Settings = z.output<typeof settingsSchema>;

export const defaultSettings = (): Settings => settingsSchema.parse({ version: SETTINGS_VERSION });
