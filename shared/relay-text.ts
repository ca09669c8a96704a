import { isObjectName } from './forward-syntax';
import { quantity } from './quantity';
import { RELAY_RESOURCES, type RelayOptions, type Toleration } from './relay';
import { RELAY_SYNTAX } from './relay-syntax';

/** A relay's options, as typed in the window or given as flags. */
export type RelayText = Record<keyof RelayOptions, string>;

type ParsedRelayText = { ok: true; options: RelayOptions } | { ok: false; errors: Partial<RelayText> };

const EFFECTS = ['NoSchedule', 'PreferNoSchedule', 'NoExecute'] as const;
const ANY_KEY = '*';
const PAIR = /^([^=]+)=([^=]*)$/;
const ANNOTATION = /^([^=]+)=(.*)$/;
const TAINT = /^([^=:]+)(?:=([^=:]*))?(?::(\w+))?$/;

const itemsOf = (text: string): string[] => text.split(/[\s,]+/).filter(Boolean);

const pairsText = (pairs: Record<string, string> = {}, separator = ', '): string =>
  Object.entries(pairs)
    .map((pair) => pair.join('='))
    .join(separator);

/** In the form that `kubectl taint` takes. Without a value, any value is tolerated. */
const tolerationText = ({ key, operator, value = '', effect }: Toleration): string =>
  `${key || ANY_KEY}${operator === 'Exists' || !key ? '' : `=${value}`}${effect ? `:${effect}` : ''}`;

function parseToleration(text: string): Toleration | undefined {
  const [, key, value, effectText] = TAINT.exec(text) ?? [];
  const effect = EFFECTS.find((each) => each === effectText);
  if (!key || effect !== effectText || (key === ANY_KEY && value !== undefined)) return undefined;
  return {
    ...(key !== ANY_KEY && { key }),
    ...(value === undefined ? { operator: 'Exists' } : { operator: 'Equal', value }),
    ...(effect && { effect }),
  };
}

export const relayText = (options: RelayOptions = {}): RelayText => ({
  image: options.image ?? '',
  imagePullSecrets: options.imagePullSecrets?.join(', ') ?? '',
  labels: pairsText(options.labels),
  // A value may hold commas and spaces.
  annotations: pairsText(options.annotations, '\n'),
  requests: pairsText(options.requests),
  limits: pairsText(options.limits),
  nodeSelector: pairsText(options.nodeSelector),
  tolerations: options.tolerations?.map(tolerationText).join(', ') ?? '',
});

function mistakeIn(form: keyof typeof RELAY_SYNTAX, text: string | undefined, what: string = form): string | undefined {
  const { pattern, advice } = RELAY_SYNTAX[form];
  return !text || pattern.test(text) ? undefined : `That is not a valid ${what}. ${advice}.`;
}

export function parseRelayText(text: RelayText): ParsedRelayText {
  const errors: Partial<RelayText> = {};
  const options: RelayOptions = {};
  const image = text.image.trim();
  errors.image = mistakeIn('image', image);
  if (image) options.image = image;
  for (const name of itemsOf(text.imagePullSecrets)) {
    if (isObjectName(name)) (options.imagePullSecrets ??= []).push(name);
    else errors.imagePullSecrets = 'A Secret\'s name holds lower-case letters, digits, "-" and ".".';
  }
  for (const field of ['labels', 'nodeSelector'] as const) {
    for (const item of itemsOf(text[field])) {
      const [, key, value = ''] = PAIR.exec(item) ?? [];
      if (key) options[field] = { ...options[field], [key]: value };
      else errors[field] ??= `Write "${item}" as key=value.`;
      errors[field] ??= mistakeIn('key', key) ?? mistakeIn('value', value);
    }
  }
  for (const line of text.annotations.split('\n').filter((each) => each.trim())) {
    const [, key, value = ''] = ANNOTATION.exec(line.trim()) ?? [];
    if (key) options.annotations = { ...options.annotations, [key]: value };
    else errors.annotations ??= 'Write each annotation as key=value.';
    errors.annotations ??= mistakeIn('key', key) ?? mistakeIn('annotation', value);
  }
  for (const field of ['requests', 'limits'] as const) {
    for (const item of itemsOf(text[field])) {
      const [, key, value] = PAIR.exec(item) ?? [];
      const name = RELAY_RESOURCES.find((each) => each === key);
      if (name && value) options[field] = { ...options[field], [name]: value };
      else errors[field] ??= `Write "${item}" as resource=amount. The resources are ${RELAY_RESOURCES.join(', ')}.`;
      errors[field] ??= name && mistakeIn(name, value, `amount of ${name}`);
    }
  }
  const over = RELAY_RESOURCES.find((name) => quantity(options.requests?.[name]) > quantity(options.limits?.[name]));
  if (over && !errors.limits)
    errors.requests ??= `The request for ${over} is above its limit. Lower it, or raise the limit.`;
  for (const item of itemsOf(text.tolerations)) {
    const toleration = parseToleration(item);
    if (toleration) (options.tolerations ??= []).push(toleration);
    else errors.tolerations ??= `Write "${item}" as key=value:effect. The effects are ${EFFECTS.join(', ')}.`;
    errors.tolerations ??= mistakeIn('key', toleration?.key) ?? mistakeIn('value', toleration?.value);
  }
  return Object.values(errors).some(Boolean) ? { ok: false, errors } : { ok: true, options };
}
