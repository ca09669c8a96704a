import * as z from 'zod/mini';

const scalar = z.pipe(z.union([z.string(), z.number(), z.boolean()]), z.transform(String));

/** Generators write `null` and `""` for fields that they leave out. */
export const text = z.pipe(
  z.nullish(scalar),
  z.transform((value) => value || undefined),
);
const flag = z.pipe(
  z.nullish(scalar),
  z.transform((value) => /^(true|yes|on|y)$/i.test(value ?? '')),
);
export const list = <T extends z.ZodMiniType>(item: T): z.ZodMiniOptional<z.ZodMiniNullable<z.ZodMiniArray<T>>> =>
  z.nullish(z.array(item));

const extensions = list(z.object({ name: text, extension: z.optional(z.unknown()) }));

export const contextSchema = z.object({
  cluster: text,
  user: text,
  namespace: text,
  extensions: z.catch(extensions, []),
});

export const clusterSchema = z.object({
  server: text,
  'certificate-authority': text,
  'certificate-authority-data': text,
  'insecure-skip-tls-verify': flag,
  'tls-server-name': text,
  'proxy-url': text,
  extensions,
});

const execSchema = z.object({
  apiVersion: text,
  command: text,
  args: list(scalar),
  env: list(z.object({ name: z.string(), value: text })),
  installHint: text,
  provideClusterInfo: flag,
  interactiveMode: text,
});

export const userSchema = z.object({
  'client-certificate': text,
  'client-certificate-data': text,
  'client-key': text,
  'client-key-data': text,
  token: text,
  tokenFile: text,
  username: text,
  password: text,
  as: text,
  'as-uid': text,
  'as-groups': list(scalar),
  'as-user-extra': z.nullish(z.record(z.string(), z.array(scalar))),
  exec: z.nullish(execSchema),
  'auth-provider': z.nullish(z.object({ name: text, config: z.nullish(z.record(z.string(), text)) })),
});

export type ContextEntry = z.infer<typeof contextSchema>;
export type ClusterEntry = z.infer<typeof clusterSchema>;
export type UserEntry = z.infer<typeof userSchema>;
