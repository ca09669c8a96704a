import { ChevronRight } from 'lucide-react';
import { useState, type ReactNode } from 'react';
import type { CertificateInfo } from '../../../shared/certs';
import { shortKey } from '../../../shared/chain-verdict';
import { Button } from '../../ui/button';
import { CopyButton } from '../../ui/copy-button';
import { formatDateTime } from '../../ui/format';
import { LifetimeBar } from './lifetime-bar';

const FIRST_SHOWN = 8;

/** Lets a fingerprint wrap between its bytes, and still be selected as one piece of text. */
const hex = (text: string): ReactNode => (
  <code>{text.split(/(?<=:)/).flatMap((part, index) => [part, <wbr key={index} />])}</code>
);

const keyHash = (text: string): ReactNode => <code className="key-hash">{text}</code>;

/** Wraps between names, and not at their hyphens. */
const names = (text: string): ReactNode =>
  text.split(/(?<=,) /).flatMap((name, index) => [
    index > 0 && ' ',
    <span key={index} className="san">
      {name}
    </span>,
  ]);

const FACTS: { label: string; draw?: (text: string) => ReactNode; read: (info: CertificateInfo) => string }[] = [
  { label: 'Subject', read: ({ subject }) => subject || 'Empty' },
  { label: 'SANs', draw: names, read: ({ sans }) => sans.join(', ') || 'None' },
  { label: 'Issuer', read: ({ issuer }) => issuer },
  { label: 'Valid from', read: ({ notBefore }) => formatDateTime(Date.parse(notBefore)) },
  { label: 'Valid until', read: ({ notAfter }) => formatDateTime(Date.parse(notAfter)) },
  { label: 'Usages', read: ({ usages }) => usages.join(', ') || 'Any' },
  { label: 'Key', read: ({ keyType }) => keyType },
  { label: 'Key hash', draw: keyHash, read: ({ publicKeySha256 }) => publicKeySha256 },
  { label: 'Serial', draw: hex, read: ({ serialNumber }) => serialNumber },
  { label: 'SHA-256', draw: hex, read: ({ fingerprint256 }) => fingerprint256 },
];

/** One certificate, or what differs between two, side by side. */
export function Facts({ columns }: { columns: { title?: string; info: CertificateInfo }[] }): ReactNode {
  return (
    <table className="facts selectable">
      {columns.length > 1 && (
        <thead>
          <tr>
            <td />
            {columns.map(({ title }) => (
              <th key={title} scope="col">
                {title}
              </th>
            ))}
          </tr>
        </thead>
      )}
      <tbody>
        {FACTS.map(({ label, draw, read }) => {
          const values = columns.map(({ info }) => read(info));
          if (values[0] === values[1]) return null;
          return (
            <tr key={label}>
              <th scope="row">{label}</th>
              {values.map((value, index) => (
                <td key={index}>{draw ? draw(value) : value}</td>
              ))}
            </tr>
          );
        })}
      </tbody>
    </table>
  );
}

/** What a link of a chain opens to. */
export function LinkFacts({ info }: { info: CertificateInfo }): ReactNode {
  return (
    <div className="chain-facts">
      <Facts columns={[{ info }]} />
      <CopyButton text={info.fingerprint256} what="the fingerprint" />
    </div>
  );
}

function Link({ info, startsOpen }: { info: CertificateInfo; startsOpen: boolean }): ReactNode {
  const [open, setOpen] = useState(startsOpen);
  return (
    <details className="chain-link" open={open} onToggle={(event) => setOpen(event.currentTarget.open)}>
      <summary data-landing>
        <ChevronRight aria-hidden />
        <span className="truncate" title={info.subject}>
          {info.name}
        </span>
        {info.isCa && <span className="badge">CA · key {shortKey(info)}</span>}
        <LifetimeBar info={info} />
      </summary>
      {open && <LinkFacts info={info} />}
    </details>
  );
}

export function Chain({ certificates, openFirst }: { certificates: CertificateInfo[]; openFirst: boolean }): ReactNode {
  const [all, setAll] = useState(false);
  const shown = all ? certificates : certificates.slice(0, FIRST_SHOWN);
  return (
    <div className="chain">
      {/* By position, so that what is open stays open through a rotation. */}
      {shown.map((info, index) => (
        <Link key={index} info={info} startsOpen={openFirst && index === 0} />
      ))}
      {shown.length < certificates.length && (
        <Button variant="quiet" onPress={() => setAll(true)}>
          Show all {certificates.length}
        </Button>
      )}
    </div>
  );
}
