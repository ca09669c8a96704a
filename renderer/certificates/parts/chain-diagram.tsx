import './chain-diagram.css';
import { CircleDashed, CircleDot, CircleX, EqualNot, ShieldCheck, type LucideIcon } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { linksOf, type ChainLink } from '../../../shared/chain-links';
import { shortKey, type ChainVerdict } from '../../../shared/chain-verdict';
import { Notice } from '../../ui/notice';
import { ToneIcon, type Tone } from '../../ui/status';
import { LinkFacts } from './certificate-facts';
import { LifetimeBar } from './lifetime-bar';

const MARKS: Record<NonNullable<ChainLink['mark']>, { tone: Tone; icon: LucideIcon }> = {
  trusted: { tone: 'good', icon: ShieldCheck },
  broken: { tone: 'bad', icon: CircleX },
  namesake: { tone: 'pending', icon: EqualNot },
};

function Heading({ link: { name, role, info, mark, note } }: { link: ChainLink }): ReactNode {
  const { tone, icon } = mark ? MARKS[mark] : { tone: 'neutral' as const, icon: info ? CircleDot : CircleDashed };
  return (
    <>
      <ToneIcon tone={tone} icon={icon} />
      <span className="diagram-name">
        <span className="truncate" title={info?.subject ?? name}>
          {name}
        </span>
        <span className="truncate muted">
          {mark === 'broken' && <strong>Breaks here · </strong>}
          {[role, info?.isCa && `key ${shortKey(info)}`, note].filter(Boolean).join(' · ')}
        </span>
      </span>
      {info && <LifetimeBar info={info} />}
    </>
  );
}

function Link({ link, startsOpen }: { link: ChainLink; startsOpen: boolean }): ReactNode {
  const [open, setOpen] = useState(startsOpen);
  const { info, mark } = link;
  return (
    <li data-mark={mark}>
      {info ? (
        <details open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
          <summary className="diagram-heading" data-landing>
            <Heading link={link} />
          </summary>
          {open && <LinkFacts info={info} />}
        </details>
      ) : (
        <div className="diagram-heading">
          <Heading link={link} />
        </div>
      )}
    </li>
  );
}

interface Props {
  verdict: ChainVerdict;
  /** The leaf's facts are shown from the start. */
  openFirst?: boolean;
}

/** A chain from its leaf to its root, with the link that breaks and what to do about it. */
export function ChainDiagram({ verdict, openFirst = false }: Props): ReactNode {
  return (
    <div className="diagram">
      {verdict.outcome !== 'accepted' && (
        <Notice tone={verdict.outcome === 'refused' ? 'bad' : 'neutral'}>{verdict.problem.message}</Notice>
      )}
      <ol aria-label="Chain">
        {/* By position, so that what is open stays open through a rotation. */}
        {linksOf(verdict).map((link, index) => (
          <Link key={index} link={link} startsOpen={openFirst && index === 0} />
        ))}
      </ol>
      {verdict.warnings.map(({ message }) => (
        <Notice key={message} tone="pending">
          {message}
        </Notice>
      ))}
    </div>
  );
}
