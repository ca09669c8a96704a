// What is known of the server's defaults without asking it. No exact verdict rests on this.
import { isDeepStrictEqual } from 'node:util';
import { quantity } from '../../../shared/quantity';
import { isRecord } from '../../base/json';
import { at, isEmpty, mapFields } from './values';

const USUAL: Record<string, unknown[]> = {
  defaultMode: [0o644],
  dnsPolicy: ['ClusterFirst'],
  failureThreshold: [3],
  imagePullPolicy: ['IfNotPresent'],
  periodSeconds: [10],
  progressDeadlineSeconds: [600],
  protocol: ['TCP'],
  replicas: [1],
  resources: [{}],
  restartPolicy: ['Always'],
  revisionHistoryLimit: [10],
  schedulerName: ['default-scheduler'],
  scheme: ['HTTP'],
  securityContext: [{}],
  sessionAffinity: ['None'],
  successThreshold: [1],
  terminationGracePeriodSeconds: [30],
  terminationMessagePath: ['/dev/termination-log'],
  terminationMessagePolicy: ['File'],
  timeoutSeconds: [1],
  type: ['ClusterIP', 'Opaque', 'RollingUpdate'],
  volumeMode: ['Filesystem'],
};

/** Maps whose keys are the user's own. */
const FREE_FORM = new Set(['annotations', 'binaryData', 'data', 'labels', 'matchLabels', 'nodeSelector', 'selector']);
/** Lists that no default fills. */
const WRITTEN_LISTS =
  /^(args|command|egress|envFrom|from|hosts|ingress|items|matchExpressions|ports|resourceNames|rules|subjects|tls|to|tolerations)$/;
/** These are not pointers in Go, so `false` or 0 is stored as nothing. */
const ZERO_IS_ABSENT =
  /^(host(IPC|Network|PID|Port)|initialDelaySeconds|minReadySeconds|paused|publishNotReadyAddresses|readOnly|stdin(Once)?|tty)$/;
/** The server chooses these where a manifest leaves them blank. */
const CHOSEN =
  /^(clusterIPs?|(ex|in)ternalTrafficPolicy|healthCheckNodePort|ipFamilies|ipFamilyPolicy|nodePort|targetPort|volumeName)$/;
const QUANTITY_MAPS = /^(capacity|default|defaultRequest|hard|limits|max|min|overhead|requests)$/;
const QUANTITY_FIELDS = /^(averageValue|divisor|sizeLimit)$/;

export const isFreeForm = (key: string): boolean => FREE_FORM.has(key);

export function isUsualDefault(value: unknown, key: string, parent: string): boolean {
  const usual = at(USUAL, key);
  return !isFreeForm(parent) && Array.isArray(usual) && usual.some((each) => isDeepStrictEqual(each, value));
}

/** Whether `live` is what the server makes of a blank. Charts write `nodePort: null` and `clusterIP: ""`. */
export function isFilledInAs(wanted: unknown, live: unknown, key: string, parent: string): boolean {
  if (isFreeForm(parent)) return wanted === null && live === '';
  if (CHOSEN.test(key)) return !wanted || isEmpty(wanted);
  const isBlank = wanted === null || wanted === '' || (wanted === 0 && parent.endsWith('Probe'));
  return isBlank && isUsualDefault(live, key, parent);
}

export function withoutUsualDefaults(value: unknown, key: string): unknown {
  if (Array.isArray(value)) return value.map((item) => withoutUsualDefaults(item, ''));
  if (!isRecord(value)) return value;
  return mapFields(value, (each, name) =>
    isUsualDefault(each, name, key) ? undefined : withoutUsualDefaults(each, name),
  );
}

/** The parts of a value that no default can have filled in. */
export function surelyWritten(value: unknown, key: string, parent: string): unknown {
  if (Array.isArray(value)) {
    if (!WRITTEN_LISTS.test(key)) return undefined;
    return value.map((item: unknown) => (isRecord(item) ? (surelyWritten(item, '', key) ?? {}) : item));
  }
  if (!isRecord(value)) return isFreeForm(parent) ? value : undefined;
  const written = mapFields(value, (each, name) => surelyWritten(each, name, key));
  return isEmpty(written) ? undefined : written;
}

/** Whether a built-in kind stores this value as no field at all. */
export function isStoredAsNothing(value: unknown, key: string, parent: string): boolean {
  if (isFreeForm(parent) && typeof value === 'string') return false;
  if (isRecord(value)) return isEmpty(value) && ((isFreeForm(key) && key !== 'selector') || QUANTITY_MAPS.test(key));
  return value === '' || isEmpty(value) || (!value && ZERO_IS_ABSENT.test(key));
}

/** The server writes `0.5` as `500m`, and `1024Mi` as `1Gi`. */
export const isSameQuantity = (a: unknown, b: unknown, key: string, parent: string): boolean =>
  (QUANTITY_MAPS.test(parent) || QUANTITY_FIELDS.test(key)) && quantity(a) === quantity(b);
