import { ShieldQuestion, Trash2 } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import { certificatesOf, leafOf } from '../../shared/cert-lifetime';
import type { CertEntry, CertificateInfo } from '../../shared/certs';
import { isOnlyLocked, needsPassphrase } from '../../shared/entry-urgency';
import { send } from '../state/commands';
import { openVerify } from '../state/verify';
import { Button, IconButton } from '../ui/button';
import { CopyButton } from '../ui/copy-button';
import { Field } from '../ui/fields';
import { Form } from '../ui/form';
import { formatMoment, formatElapsed } from '../ui/format';
import { Notice } from '../ui/notice';
import { ToneIcon } from '../ui/status';
import { Chain, Facts } from './parts/certificate-facts';
import { ChainDiagram } from './parts/chain-diagram';
import { useNow } from './parts/clock';
import { useDemoEntryId } from './demo-bar';
import { Detail } from './parts/detail';
import { EndpointSection } from './endpoint-section';
import { keyOf, kindOf, lastReloadOf, nameOf, usersOf, withShortPaths } from './entry-facts';
import { lockedNote, stateOf } from './entry-status';
import { Section } from './parts/section';

function PassphraseForm({ id }: { id: string }): ReactNode {
  const [passphrase, setPassphrase] = useState('');
  const [refusal, setRefusal] = useState<string>();
  const unlock = async (): Promise<void> => {
    setPassphrase('');
    setRefusal(undefined);
    const result = await window.fairlead.invoke('certs.unlock', { id, passphrase });
    if (!result.ok) setRefusal(result.error.message);
  };
  return (
    <Form onSubmit={unlock}>
      <Field
        label="Passphrase"
        type="password"
        autoComplete="off"
        hint="Kept in memory until Fairlead quits, and never saved."
        value={passphrase}
        error={refusal}
        onChange={setPassphrase}
        actions={
          <Button variant="primary" type="submit" isDisabled={passphrase === ''}>
            Unlock
          </Button>
        }
      />
    </Form>
  );
}

function Problems({ entry }: { entry: CertEntry }): ReactNode {
  const { id, status, inUse, warnings, files } = entry;
  return (
    <>
      {isOnlyLocked(entry) && <Notice tone="neutral">{lockedNote(entry)}</Notice>}
      {'problem' in status && !isOnlyLocked(entry) && (
        <Notice tone={status.phase === 'failed' ? 'bad' : 'pending'}>
          {withShortPaths(status.problem.message, files)}
          {inUse.length > 0 && <strong>{'\n'}The last good version stays in use.</strong>}
        </Notice>
      )}
      {needsPassphrase(entry) && <PassphraseForm id={id} />}
      {warnings.map((warning) => (
        <Notice key={warning} tone="neutral">
          {withShortPaths(warning, files)}
        </Notice>
      ))}
    </>
  );
}

const without = (these: CertificateInfo[], those: CertificateInfo[]): CertificateInfo[] => {
  const known = new Set(those.map(({ fingerprint256 }) => fingerprint256));
  return these.filter(({ fingerprint256 }) => !known.has(fingerprint256));
};

/** One replaced certificate stands beside its successor. Any other difference is listed. */
function Difference({ entry: { kind, inUse, onDisk } }: { entry: CertEntry }): ReactNode {
  if (!onDisk || inUse.length === 0) return null;
  const gone = without(inUse, onDisk);
  const come = without(onDisk, inUse);
  const [before, after] = [gone[0], come[0]];
  if (before && after && (kind === 'pair' || gone.length + come.length === 2)) {
    return (
      <Section title="In use and on disk differ">
        <Facts
          columns={[
            { title: 'In use', info: before },
            { title: 'On disk', info: after },
          ]}
        />
      </Section>
    );
  }
  return (
    <>
      {after && (
        <Section title="On disk, but not in use">
          <Chain certificates={come} openFirst={come.length === 1} />
        </Section>
      )}
      {before && (
        <Section title="In use, but no longer on disk">
          <Chain certificates={gone} openFirst={false} />
        </Section>
      )}
    </>
  );
}

/** A leaf's chain as a client follows it, and then whatever else the files hold. */
function Contents({ entry }: { entry: CertEntry }): ReactNode {
  const { verdict, inUse, onDisk } = entry;
  const all = certificatesOf(entry);
  if (all.length === 0) return null;
  const title = `${leafOf(entry) ? 'Chain' : 'Certificates'} ${inUse.length > 0 ? 'in use' : 'on disk'}`;
  const openFirst = !onDisk && verdict?.outcome !== 'refused' && (entry.kind === 'pair' || all.length === 1);
  const unused = verdict ? without(all, verdict.chain) : [];
  return (
    <>
      <Section title={title}>
        {verdict ? (
          <ChainDiagram verdict={verdict} openFirst={openFirst} />
        ) : (
          <Chain certificates={all} openFirst={openFirst} />
        )}
      </Section>
      {unused.length > 0 && (
        <Section title="In the file, but not in that chain">
          <Chain certificates={unused} openFirst={false} />
        </Section>
      )}
    </>
  );
}

function History({ entry }: { entry: CertEntry }): ReactNode {
  const { history, files } = entry;
  const now = useNow();
  if (history.length === 0 || isOnlyLocked(entry)) return null;
  return (
    <Section title="History">
      <ol className="history selectable">
        {history.toReversed().map(({ at, outcome, tookMs, summary }, index) => (
          <li key={`${at}/${index}`}>
            <time className="mono muted">{formatMoment(at, now)}</time>
            <ToneIcon tone={outcome === 'failed' ? 'bad' : 'good'} />
            <span>
              {outcome === 'failed' && <strong>Failed. </strong>}
              {withShortPaths(summary, files)}
            </span>
            {tookMs !== undefined && <span className="history-took muted">{formatElapsed(tookMs)}</span>}
          </li>
        ))}
      </ol>
    </Section>
  );
}

function VerifyButton({ entry: { files } }: { entry: CertEntry }): ReactNode {
  return (
    <Button icon={ShieldQuestion} onPress={() => openVerify({ file: files[0] })}>
      Verify for a name or a CA…
    </Button>
  );
}

export function EntryDetail({ entry, onClose }: { entry: CertEntry; onClose: () => void }): ReactNode {
  const { id, files, added } = entry;
  const now = useNow();
  const isDemo = useDemoEntryId() === id;
  return (
    <Detail
      title={nameOf(entry)}
      state={stateOf(entry, now)}
      summary={[kindOf(entry), keyOf(entry), usersOf(entry), lastReloadOf(entry, now)].filter(Boolean).join(' · ')}
      action={
        added &&
        !isDemo && (
          <IconButton icon={Trash2} label="Stop watching" onPress={() => send('certs.remove', { id }, onClose)} />
        )
      }
      tools={!entry.embedded && leafOf(entry) && <VerifyButton entry={entry} />}
      onClose={onClose}
    >
      <Problems entry={entry} />
      {added && <EndpointSection entry={entry} />}
      <Difference entry={entry} />
      <Contents entry={entry} />
      <Section title={entry.embedded ? 'Embedded in' : 'Files'}>
        {files.map((file) => (
          <p key={file} className="detail-file">
            <code>{file}</code>
            <CopyButton text={file} what="the path" />
          </p>
        ))}
      </Section>
      <History entry={entry} />
    </Detail>
  );
}
