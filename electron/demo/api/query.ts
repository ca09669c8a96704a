import { ApiError } from './status';

export const flagIn = (query: URLSearchParams, name: string): boolean =>
  !['false', '0'].includes(query.get(name)?.toLowerCase() ?? 'false');

/** A whole number. As in Kubernetes, an absent one is 0. */
export function numberIn(query: URLSearchParams, name: string): number {
  const text = query.get(name) ?? '';
  if (!/^\d*$/.test(text)) throw new ApiError(400, `${name}: Invalid value: "${text}"`);
  return Number(text);
}
