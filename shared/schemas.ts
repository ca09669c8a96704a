import { z } from 'zod';
import type { Scope } from './cluster';
import { TARGET_KINDS, type ForwardSpec } from './forward';
import { isObjectName, isPortName } from './forward-syntax';

export const objectName = z.string().refine(isObjectName, 'Not a Kubernetes name');
export const contextName = z.string().min(1).max(1024);
export const port = z.int().min(1).max(65535);
export const remotePort = z.union([port, z.string().refine(isPortName, 'Not a port name')]);
export const target = z.strictObject({
  kind: z.enum(TARGET_KINDS),
  name: objectName,
  selector: z
    .string()
    .regex(/^[\w./=!(), -]{1,1024}$/, 'Not a label selector')
    .optional(),
});
export const filePath = z.string().min(1).max(4096);

export const scope: z.ZodType<Scope, Scope> = z.strictObject({
  context: contextName,
  namespace: objectName.nullable(),
});

export const forwardSpec: z.ZodType<ForwardSpec, ForwardSpec> = z.strictObject({
  context: contextName,
  namespace: objectName,
  target,
  ports: z
    .array(
      z.strictObject({
        remote: remotePort,
        local: z.union([port, z.literal([0, 'same', 'auto'])]),
        podPortFirst: z.boolean().optional(),
      }),
    )
    .min(1)
    .max(256),
  addresses: z.array(z.string().min(1).max(64)).min(1).max(32),
  tls: z.strictObject({ cert: filePath, key: filePath.optional(), clientCa: filePath.optional() }).optional(),
});

export const webUrl = z.url({ protocol: /^https?$/, error: 'Only http and https links can be opened' }).max(8192);
