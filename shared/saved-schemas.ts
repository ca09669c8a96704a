import { z } from 'zod';
import { MAX_NAME_LENGTH, type ImportChoice, type SavedDraft } from './saved';
import { contextName, forwardSpec } from './schemas';

export const savedId = z.string().min(1).max(128);
/** Of a saved forward or a group. */
export const savedName = z
  .string()
  .trim()
  .min(1, 'Give it a name')
  .max(MAX_NAME_LENGTH, `Keep it to ${MAX_NAME_LENGTH} characters`);

export const draftFields = {
  name: savedName,
  groupId: savedId.optional(),
  spec: forwardSpec,
  startAtLaunch: z.boolean(),
};

export const savedDraft: z.ZodType<SavedDraft, SavedDraft> = z.strictObject(draftFields);

export const importChoice: z.ZodType<ImportChoice, ImportChoice> = z.strictObject({
  groupName: z.string().max(MAX_NAME_LENGTH).optional(),
  contexts: z.array(z.strictObject({ from: z.string().max(1024), to: contextName })).max(1000),
});
