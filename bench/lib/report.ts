import type { Figure, Target } from '../suite';

export interface Row extends Figure {
  ratio?: number;
  met?: boolean;
}

function meets(value: number, target: Target): boolean {
  if ('atMost' in target) return value <= target.atMost;
  return 'atLeast' in target ? value >= target.atLeast : value < target.under;
}

function describe(target: Target): string {
  if ('atMost' in target) return `at most ${target.atMost}`;
  return 'atLeast' in target ? `at least ${target.atLeast}` : `under ${target.under}`;
}

export function judge(figure: Figure): Row {
  const ratio = figure.reference === undefined || figure.absolute ? undefined : figure.value / figure.reference;
  return { ...figure, ratio, met: figure.target && meets(ratio ?? figure.value, figure.target) };
}

const show = (value: number | undefined): string =>
  value === undefined ? '' : String(Math.abs(value) >= 100 ? Math.round(value) : Number(value.toPrecision(3)));

/** A Markdown table, without the columns that no row fills. */
export function table(title: string, reference: string | undefined, rows: Row[]): string {
  const columns = [
    [title, ...rows.map((row) => row.name)],
    ['Fairlead', ...rows.map((row) => show(row.value))],
    [reference ?? 'Reference', ...rows.map((row) => show(row.reference))],
    ['Ratio', ...rows.map((row) => show(row.ratio))],
    ['Target', ...rows.map(({ target }) => (target ? describe(target) : ''))],
    ['Result', ...rows.map(({ met }) => (met === undefined ? '' : met ? 'met' : 'missed'))],
  ]
    .filter((cells) => cells.slice(1).some(Boolean))
    .map((cells) => {
      const width = Math.max(...cells.map((cell) => cell.length));
      return cells.toSpliced(1, 0, '-'.repeat(width)).map((cell) => cell.padEnd(width));
    });
  const line = (index: number): string => `| ${columns.map((cells) => cells[index]).join(' | ')} |`;
  return Array.from({ length: rows.length + 2 }, (_, index) => line(index)).join('\n');
}
