import { z } from 'zod';
import type { CertEndpoint, CertSource, SavedCertificate } from './certs';
import { contextName, filePath, objectName, port, remotePort, target } from './schemas';

export const hostName = z.string().regex(/^[\w.:%-]{1,253}$/, 'Write a host name or an IP address');

const certSource: z.ZodType<CertSource, CertSource> = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('pair'), cert: filePath, key: filePath.optional() }),
  z.strictObject({ kind: z.literal('bundle'), file: filePath }),
]);

export const certEndpoint: z.ZodType<CertEndpoint, CertEndpoint> = z.discriminatedUnion('kind', [
  z.strictObject({ kind: z.literal('address'), host: hostName, port, serverName: hostName.optional() }),
  z.strictObject({
    kind: z.literal('forward'),
    context: contextName,
    namespace: objectName,
    target,
    remote: remotePort,
    serverName: hostName.optional(),
  }),
]);

export const savedCertificate: z.ZodType<SavedCertificate> = z.object({
  source: certSource,
  endpoint: certEndpoint.optional(),
  // Not the user's work, so a bad value is dropped and does not make the file damaged.
  remembered: z.object({ fileSha256: z.string(), pem: z.string() }).optional().catch(undefined),
});
