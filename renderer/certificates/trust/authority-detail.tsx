import { CircleAlert } from 'lucide-react';
import type { ReactNode } from 'react';
import { bundleLabel, placeOf, type Finding, type TrustAuthority, type TrustState } from '../../../shared/trust';
import { Notice } from '../../ui/notice';
import { Status } from '../../ui/status';
import { Chain } from '../parts/certificate-facts';
import { Detail } from '../parts/detail';
import { FirstFew } from '../parts/first-few';
import { Section } from '../parts/section';
import { RotationSteps } from './rotation-steps';
import { keyOf, STATUSES } from './trust-facts';

interface Member {
  label: string;
  note?: string;
  /** Such as `Rejected`. */
  fault?: string | false;
}

const MOST_FINDINGS = 20;

/** Those at fault come first. */
function Members({ title, members, none }: { title: string; members: Member[]; none?: string }): ReactNode {
  if (members.length === 0 && !none) return null;
  const distinct = [...new Map(members.map((member) => [member.label, member])).values()];
  return (
    <Section title={title} actions={distinct.length > 0 && <span className="count">{distinct.length}</span>}>
      {distinct.length === 0 && <p className="muted">{none}</p>}
      <FirstFew className="members selectable">
        {distinct
          .toSorted((a, b) => Number(!a.fault) - Number(!b.fault))
          .map(({ label, note, fault }) => (
            <li key={label}>
              <span>
                <code>{label}</code>
                {note && <span className="muted"> {note}</span>}
              </span>
              {fault && (
                <Status tone="bad" icon={CircleAlert}>
                  {fault}
                </Status>
              )}
            </li>
          ))}
      </FirstFew>
    </Section>
  );
}

export function Findings({ findings, tone }: { findings: Finding[]; tone: 'bad' | 'pending' }): ReactNode {
  const messages = [...new Set(findings.map(({ message }) => message))];
  const more = messages.length - MOST_FINDINGS;
  const shown =
    more > 0 ? [...messages.slice(0, MOST_FINDINGS), `And ${more} more. "fairlead certs trust" lists all.`] : messages;
  return shown.map((message) => (
    <Notice key={message} tone={tone}>
      {message}
    </Notice>
  ));
}

interface Props {
  authority: TrustAuthority;
  state: TrustState;
  onClose: () => void;
}

export function AuthorityDetail({ authority, state, onClose }: Props): ReactNode {
  const { id, name, info, status, signs, trustedBy, storedIn, servedBy } = authority;
  const rotation = state.rotations.find(({ from, to }) => to === id || from.includes(id));
  const about = ({ authorities }: Finding): boolean => authorities.includes(id);
  const problems = state.problems.filter(about);
  const rejected = new Set(problems.flatMap(({ secrets = [] }) => secrets.map(placeOf)));
  const rejectedPods = new Set(problems.flatMap(({ pods = [] }) => pods.map(placeOf)));
  const rejecting = new Set(problems.flatMap(({ bundles = [] }) => bundles.map(bundleLabel)));
  const holding = new Set(trustedBy.map(bundleLabel));
  const lacking = status === 'rejected' ? [...rejecting].filter((label) => !holding.has(label)) : [];
  const role = rotation && (rotation.to === id ? 'The new CA' : 'The old CA');
  const isChecked = state.podCheck.phase === 'done' && state.servers.unchecked === 0;
  return (
    <Detail
      title={name}
      state={STATUSES[status]}
      summary={[role, keyOf(authority), info?.keyType].filter(Boolean).join(' · ')}
      onClose={onClose}
    >
      <Findings findings={problems} tone="bad" />
      {rotation && <RotationSteps rotation={rotation} />}
      <Findings findings={state.warnings.filter(about)} tone="pending" />
      <Members
        title="Signs"
        none="No Secret here."
        members={signs.map((secret) => ({
          label: placeOf(secret),
          note: secret.via && `through ${secret.via}`,
          fault: rejected.has(placeOf(secret)) && 'Rejected',
        }))}
      />
      <Members
        title="Trusted by"
        none="No bundle here holds it."
        members={trustedBy.map((bundle) => ({
          label: bundleLabel(bundle),
          note: bundle.mountedBy && `mounted by ${bundle.mountedBy.join(', ')}`,
          fault: rejecting.has(bundleLabel(bundle)) && 'Rejects',
        }))}
      />
      <Members title="Missing from" members={lacking.map((label) => ({ label, fault: 'Rejects' }))} />
      <Members
        title="Served by"
        none={isChecked ? 'No pod was seen to serve a leaf of it.' : 'Check the pods to see which serve a leaf of it.'}
        members={servedBy.map((pod) => ({
          label: `${placeOf(pod)}:${pod.port}`,
          fault: rejectedPods.has(placeOf(pod)) && 'Rejected',
        }))}
      />
      <Members title="Its key is in" members={storedIn.map((secret) => ({ label: `Secret ${placeOf(secret)}` }))} />
      {info && (
        <Section title="Certificate">
          <Chain certificates={[info]} openFirst={false} />
        </Section>
      )}
    </Detail>
  );
}
