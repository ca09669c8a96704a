import { Box, DoorOpen, Globe, Webhook, type LucideIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { untrustedOf } from '../../../shared/secret-faults';
import {
  isRoute,
  kindOfRoute,
  type Delivery,
  type SecretCheck,
  type SecretUse,
  type TlsSecret,
} from '../../../shared/tls-secrets';
import { useApp } from '../../state/store';
import { Button } from '../../ui/button';
import { Status } from '../../ui/status';
import { Section } from '../parts/section';
import { ControllerDialog } from './controller-dialog';
import { FirstFew } from '../parts/first-few';

/** In the list's order: the few come before the many. */
const ICONS: Record<SecretUse['kind'], LucideIcon> = { ingress: Globe, gateway: DoorOpen, webhook: Webhook, pod: Box };
const KIND_ORDER = Object.keys(ICONS);

const DELIVERIES: Record<Delivery, string> = {
  volume: 'Volume at',
  projected: 'Projected volume at',
  subPath: 'subPath mount at',
  env: 'Environment, as',
};

function describe(use: SecretUse): { kind: string; name: string; lines: string[] } {
  const { name } = use;
  switch (use.kind) {
    case 'pod': {
      const lines = use.mounts.map(
        ({ container, delivery, at }) => `${DELIVERIES[delivery]} ${at} (container ${container})`,
      );
      return { kind: 'Pod', name, lines };
    }
    case 'ingress':
      return { kind: kindOfRoute(use), name, lines: [use.hosts.join(', ') || 'Any host'] };
    case 'gateway':
      return { kind: kindOfRoute(use), name: `${use.namespace}/${name}`, lines: [use.hosts.join(', ') || 'Any host'] };
    case 'webhook':
      return { kind: use.ownerKind, name, lines: [`Calls service ${use.service.name} on port ${use.service.port}`] };
  }
}

function Controller({ secret, ingressClass }: { secret: TlsSecret; ingressClass: string }): ReactNode {
  const [editing, setEditing] = useState(false);
  const saved = useApp((state) =>
    state.ingressControllers.find((each) => each.context === secret.context && each.ingressClass === ingressClass),
  );
  return (
    <p className="controller">
      {saved && (
        <span className="muted">
          Served by {saved.namespace}/{saved.service}
        </span>
      )}
      <Button variant="quiet" onPress={() => setEditing(true)}>
        {saved ? 'Change…' : 'Name its controller…'}
      </Button>
      {editing && (
        <ControllerDialog secret={secret} ingressClass={ingressClass} saved={saved} onClose={() => setEditing(false)} />
      )}
    </p>
  );
}

export function UsesSection({ secret, check }: { secret: TlsSecret; check: SecretCheck | undefined }): ReactNode {
  const uses = secret.uses.toSorted((a, b) => KIND_ORDER.indexOf(a.kind) - KIND_ORDER.indexOf(b.kind));
  const untrusted = untrustedOf(secret, check);
  return (
    <Section title="Used by">
      {uses.length === 0 ? (
        <p className="muted">No pod, Ingress, Gateway or webhook is known to use it.</p>
      ) : (
        <FirstFew className="uses selectable">
          {uses.map((use) => {
            const { kind, name, lines } = describe(use);
            const Icon = ICONS[use.kind];
            return (
              <li key={[kind, name, ...lines].join('/')}>
                <Icon aria-hidden />
                <p>
                  {kind} <strong>{name}</strong>
                </p>
                {lines.map((line) => (
                  <p key={line} className="muted">
                    {line}
                  </p>
                ))}
                {isRoute(use) && <Controller secret={secret} ingressClass={use.ingressClass ?? ''} />}
                {untrusted.some((each) => each.ownerKind === kind && each.name === name) && (
                  <Status tone="bad">The API server refuses its pods</Status>
                )}
              </li>
            );
          })}
        </FirstFew>
      )}
    </Section>
  );
}
