import { useEffect, useState, type ReactNode } from 'react';

/** The whole seconds left until `until`, in epoch milliseconds. */
export function Countdown({ until }: { until: number }): ReactNode {
  const [now, setNow] = useState(Date.now);
  useEffect(() => {
    const timer = setInterval(() => setNow(Date.now()), 250);
    return (): void => clearInterval(timer);
  }, []);
  return `${Math.max(1, Math.ceil((until - now) / 1000))} s`;
}
