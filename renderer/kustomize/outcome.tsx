import { GitCompareArrows } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { Tab, TabList, TabPanel, Tabs, type Key } from 'react-aria-components';
import type { PreviewStatus } from '../../shared/kustomize';
import { useApp } from '../state/store';
import { Button } from '../ui/button';
import { formatTook } from '../ui/format';
import { Status } from '../ui/status';
import { CompareDialog } from './compare-dialog';
import { Corrections } from './corrections';
import { Diagnosis } from './diagnosis';
import { applyCorrection, repeat } from './draft';
import { Objects, type ObjectsView } from './objects';
import type { Place } from './origin';
import { References } from './references';
import { Warnings } from './warnings';

type Ended = Extract<PreviewStatus, { phase: 'done' | 'failed' }>;

function Summary({ status }: { status: Ended }): ReactNode {
  const compared = useApp((state) => state.preview.compared);
  if (status.phase === 'failed') {
    const unbuilt = status.problem.code === 'no-renderer';
    if (unbuilt) return <Status tone="pending">Not rendered</Status>;
    return <Status tone="bad">{compared ? `${compared.from} → ${compared.to} failed` : 'Failed'}</Status>;
  }
  const built = status.renderer ? `Built by ${status.renderer}` : 'Read';
  const text = compared ? `${compared.from} → ${compared.to}` : `${built} in ${formatTook(status.tookMs)}`;
  return <Status tone="good">{text}</Status>;
}

/** A preview that has ended, well or not. */
export function Outcome({ status }: { status: Ended }): ReactNode {
  const { objects, compared, suggestions, warnings, refs } = useApp((state) => state.preview);
  const nodes = useApp((state) => state.references);
  const [tab, setTab] = useState<Key>('result');
  const [view, setView] = useState<ObjectsView>({ query: '' });
  const [place, setPlace] = useState<Place>();
  const [comparing, setComparing] = useState(false);
  const root = [...nodes.values()].find(({ parentId }) => parentId === undefined);
  const failed = status.phase === 'failed';
  const show = (next: Place): void => {
    setPlace(next);
    setTab('references');
  };
  return (
    <>
      <Tabs className="column" selectedKey={tab} onSelectionChange={setTab}>
        <div className="outcome-bar">
          <TabList aria-label="Preview">
            <Tab id="result" data-landing={tab === 'result' || undefined}>
              {failed ? 'Diagnosis' : compared ? 'Changes' : 'Objects'}{' '}
              {!failed && (
                <span className="count">
                  {objects.filter(({ change }) => change !== 'same').length.toLocaleString()}
                </span>
              )}
            </Tab>
            <Tab id="references" data-landing={tab === 'references' || undefined} isDisabled={!root}>
              References <span className="count">{nodes.size.toLocaleString()}</span>
            </Tab>
          </TabList>
          <div className="outcome-status" role="status">
            <Summary status={status} />
          </div>
          {compared && (
            <Button variant="quiet" onPress={() => repeat({ compared: undefined })}>
              Stop comparing
            </Button>
          )}
          {(compared || root?.git || refs.length > 0) && (
            <Button icon={GitCompareArrows} onPress={() => setComparing(true)}>
              Compare refs…
            </Button>
          )}
        </div>
        <TabPanel id="result" className="column">
          {failed ? (
            <Diagnosis problem={status.problem} nodeId={status.nodeId} onShow={show} />
          ) : (
            <>
              <Objects view={view} onView={setView} />
              {warnings.length + suggestions.length > 0 && (
                <section className="remarks" aria-label="Remarks" tabIndex={0}>
                  <Warnings warnings={warnings} />
                  <Corrections suggestions={suggestions} onApply={applyCorrection} />
                </section>
              )}
            </>
          )}
        </TabPanel>
        <TabPanel id="references" className="column">
          <References place={place} onShow={show} />
        </TabPanel>
      </Tabs>
      {/* Tabs draws its children twice, and would open two dialogs. */}
      {comparing && <CompareDialog current={root?.git?.ref} onClose={() => setComparing(false)} />}
    </>
  );
}
