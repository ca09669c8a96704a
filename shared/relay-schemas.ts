import { z } from 'zod';
import type { RelayOptions } from './relay';
import { RELAY_SYNTAX } from './relay-syntax';
import { objectName } from './schemas';

const MOST = 32;

const written = (form: keyof typeof RELAY_SYNTAX): z.ZodString =>
  z.string().max(512).regex(RELAY_SYNTAX[form].pattern, RELAY_SYNTAX[form].advice);

const labelKey = written('key');
const labelValue = written('value');
const labels = z
  .record(labelKey, labelValue)
  .refine((record) => Object.keys(record).length <= MOST, `Keep it to ${MOST} labels`);

const annotations = z
  .record(labelKey, z.string().regex(RELAY_SYNTAX.annotation.pattern, RELAY_SYNTAX.annotation.advice))
  .refine((record) => Object.keys(record).length <= MOST, `Keep it to ${MOST} annotations`);

const resources = z.strictObject({
  cpu: written('cpu').optional(),
  memory: written('memory').optional(),
  'ephemeral-storage': written('ephemeral-storage').optional(),
});

const toleration = z.strictObject({
  key: labelKey.optional(),
  operator: z.enum(['Equal', 'Exists']).optional(),
  value: labelValue.optional(),
  effect: z.enum(['NoSchedule', 'PreferNoSchedule', 'NoExecute']).optional(),
});

export const relayOptions: z.ZodType<RelayOptions, RelayOptions> = z.strictObject({
  image: written('image').optional(),
  labels: labels.optional(),
  annotations: annotations.optional(),
  requests: resources.optional(),
  limits: resources.optional(),
  tolerations: z.array(toleration).max(MOST).optional(),
  nodeSelector: labels.optional(),
  imagePullSecrets: z.array(objectName).max(MOST).optional(),
});
