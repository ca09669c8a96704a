const POWERS: Record<string, number> = { n: -3, u: -2, m: -1, k: 1, K: 1, M: 2, G: 3, T: 4, P: 5, E: 6 };

/** The amount of a Kubernetes quantity, such as `500m` or `1Gi`. NaN for anything else. */
export function quantity(value: unknown): number {
  const text = typeof value === 'number' || typeof value === 'string' ? String(value) : '';
  const [, amount, suffix = '', binary] = /^([-+]?[\d.]+(?:[eE][-+]?\d+)?)(?:([numkKMGTPE])(i)?)?$/.exec(text) ?? [];
  return Number((Number(amount) * (binary ? 1024 : 1000) ** (POWERS[suffix] ?? 0)).toPrecision(15));
}
