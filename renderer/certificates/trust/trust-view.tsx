import './trust.css';
import { LoaderCircle, Network, Radar } from 'lucide-react';
import { useEffect, useMemo, useState, type ReactNode, type Ref } from 'react';
import { DEMO_CONTEXT, type Scope } from '../../../shared/cluster';
import { DEMO_SECRET } from '../../../shared/tls-secrets';
import {
  BUNDLES_GAP,
  NO_TRUST,
  placeOf,
  ROTATION_STEPS,
  type TrustAuthority,
  type TrustState,
} from '../../../shared/trust';
import { send } from '../../state/commands';
import { searchSecrets, useNavigation } from '../../state/navigation';
import { useApp } from '../../state/store';
import { Button } from '../../ui/button';
import { formatMoment } from '../../ui/format';
import { Notice } from '../../ui/notice';
import { Placeholder } from '../../ui/placeholder';
import { RowList, type RowListHandle } from '../../ui/row-list';
import { NothingMatches } from '../../ui/search';
import { Status } from '../../ui/status';
import { useNow } from '../parts/clock';
import { DemoStrip } from '../parts/demo-strip';
import { LifetimeBar } from '../parts/lifetime-bar';
import { Listing, PlaceName, ShowAllButton, type ViewProps } from '../parts/listing';
import { AuthorityDetail, Findings } from './authority-detail';
import { STEP_NAMES } from './rotation-steps';
import { countsOf, keyOf, matches, STATUSES, summaryOf } from './trust-facts';

const LOADING: TrustState = { ...NO_TRUST, status: { phase: 'loading' } };
const ROW_HEIGHT = 76;
const NAMES_SHOWN = 6;

/** ConfigMaps are read for as long as the caller is on screen, and no longer. */
function useTrust({ context, namespace }: Scope): TrustState {
  useEffect(() => {
    send('trust.open', { context, namespace });
    return (): void => send('trust.close', undefined);
  }, [context, namespace]);
  return useApp(({ trust }) =>
    trust.scope?.context === context && trust.scope.namespace === namespace ? trust : LOADING,
  );
}

function Summary({ state, authorities }: { state: TrustState; authorities: TrustAuthority[] }): ReactNode {
  const now = useNow();
  const { podCheck, status } = state;
  const { tone, icon, word } = summaryOf(state, authorities);
  const checking = podCheck.phase === 'checking';
  return (
    <div className="trust-summary">
      <span role="status" aria-label="Summary">
        <Status tone={tone} icon={icon}>
          {word}
        </Status>
      </span>
      {podCheck.phase === 'done' && (
        <time className="muted" dateTime={new Date(podCheck.at).toISOString()}>
          Checked {formatMoment(podCheck.at, now)}
        </time>
      )}
      <Button
        icon={checking ? LoaderCircle : Radar}
        isPending={checking}
        isDisabled={status.phase !== 'live'}
        onPress={() => send('trust.checkPods', undefined)}
      >
        Check pods
      </Button>
    </div>
  );
}

function AuthorityRow({ authority }: { authority: TrustAuthority }): ReactNode {
  const { name, info, signs, status } = authority;
  const { tone, icon, word } = STATUSES[status];
  return (
    <>
      <span className="entry-name truncate" title={info?.subject}>
        <strong>{name}</strong>
      </span>
      <span className="entry-note truncate">
        {[keyOf(authority), signs.slice(0, NAMES_SHOWN).map(placeOf).join(', ')].filter(Boolean).join(' · ')}
      </span>
      <span className="entry-use muted truncate">{countsOf(authority)}</span>
      <Status tone={tone} icon={icon}>
        {word}
      </Status>
      {info && <LifetimeBar info={info} />}
    </>
  );
}

interface PanesProps {
  state: TrustState;
  authorities: TrustAuthority[];
  list: Ref<RowListHandle>;
}

function Panes({ state, authorities, list }: PanesProps): ReactNode {
  const query = useNavigation(({ secretQuery }) => secretQuery);
  const shown = useMemo(() => authorities.filter((each) => matches(each, query)), [authorities, query]);
  // Until the user chooses or closes one, or where that one has gone, the most urgent is open.
  const [chosen, choose] = useState<string | null>();
  const selected = chosen === null ? undefined : (authorities.find(({ id }) => id === chosen) ?? shown[0]);
  return (
    <div className="panes">
      {shown.length > 0 ? (
        <RowList
          ref={list}
          role="listbox"
          label="Authorities"
          className="entries secrets"
          rowHeight={ROW_HEIGHT}
          rows={shown}
          selectedId={selected?.id}
          revealOn={query}
          onSelect={choose}
          draw={(authority) => ({
            role: 'option',
            className: 'entry',
            children: <AuthorityRow authority={authority} />,
          })}
        />
      ) : (
        <NothingMatches onClear={() => searchSecrets('')} />
      )}
      {selected && (
        <AuthorityDetail key={selected.id} authority={selected} state={state} onClose={() => choose(null)} />
      )}
    </div>
  );
}

function DemoSteps(): ReactNode {
  return (
    <DemoStrip hint="Take the steps in order, or one too early">
      {ROTATION_STEPS.map((step) => (
        <Button key={step} onPress={() => send('demo.takeRotationStep', { step })}>
          {STEP_NAMES[step]}
        </Button>
      ))}
    </DemoStrip>
  );
}

function NoAuthorities({ scope }: { scope: Scope }): ReactNode {
  const title = (
    <>
      No CAs found in <PlaceName scope={scope} />
    </>
  );
  return (
    <Placeholder icon={Network} title={title} actions={<ShowAllButton scope={scope} />}>
      <p>
        Each CA appears here with the Secrets that it signs, and the ConfigMaps, Secrets and webhooks that trust it.
      </p>
    </Placeholder>
  );
}

export function TrustView({ scope, list }: ViewProps): ReactNode {
  const state = useTrust(scope);
  const byId = useApp(({ authorities }) => authorities);
  const authorities = useMemo(() => state.order.flatMap((id) => byId.get(id) ?? []), [state.order, byId]);
  const unplaced = state.warnings.filter((finding) => !finding.authorities.some((id) => byId.has(id)));
  const isDemo = scope.context === DEMO_CONTEXT && (scope.namespace ?? DEMO_SECRET.namespace) === DEMO_SECRET.namespace;
  return (
    <Listing
      scope={scope}
      state={state}
      what="Secrets and ConfigMaps"
      isGrave={({ code }) => code === BUNDLES_GAP}
      onRetry={() => send('trust.retry', undefined)}
      empty={authorities.length + unplaced.length === 0 && <NoAuthorities scope={scope} />}
    >
      <Summary state={state} authorities={authorities} />
      {state.podCheck.phase === 'failed' && (
        <Notice tone="bad">Not every pod could be checked. {state.podCheck.problem.message}</Notice>
      )}
      {unplaced.length > 0 && (
        <div className="trust-notices" role="group" aria-label="Other warnings" tabIndex={0}>
          <Findings findings={unplaced} tone="pending" />
        </div>
      )}
      {authorities.length > 0 ? (
        <Panes state={state} authorities={authorities} list={list} />
      ) : (
        <NoAuthorities scope={scope} />
      )}
      {isDemo && <DemoSteps />}
    </Listing>
  );
}
