import { CircleCheck } from 'lucide-react';
import type { ReactNode } from 'react';
import { ROTATION_STEPS, type Rotation, type RotationStep } from '../../../shared/trust';
import { CommandLine } from '../parts/command-line';
import { FirstFew } from '../parts/first-few';
import { Section } from '../parts/section';

export const STEP_NAMES: Record<RotationStep, string> = {
  'trust-both': 'Trust both',
  reissue: 'Reissue',
  restart: 'Restart',
  'drop-old': 'Drop the old',
};

/** The four steps, with the next safe one. */
export function RotationSteps({ rotation }: { rotation: Rotation }): ReactNode {
  const { step, message, cautions, commands } = rotation;
  const current = step === 'done' ? ROTATION_STEPS.length : ROTATION_STEPS.indexOf(step);
  return (
    <Section title="Rotation">
      <div className="rotation selectable">
        <ol aria-label="Steps">
          {ROTATION_STEPS.map((each, index) => (
            <li
              key={each}
              aria-current={index === current ? 'step' : undefined}
              data-done={index < current || undefined}
            >
              {index < current ? <CircleCheck role="img" aria-label="Done" /> : <span aria-hidden>{index + 1}</span>}
              {STEP_NAMES[each]}
            </li>
          ))}
        </ol>
        <p>
          <strong>{step === 'done' ? 'Done. ' : 'Next: '}</strong>
          {message}
        </p>
        {commands.length > 0 && (
          <FirstFew className="rotation-commands">
            {commands.map((command) => (
              <li key={command}>
                <CommandLine text={command} />
              </li>
            ))}
          </FirstFew>
        )}
        {cautions.map((caution) => (
          <p key={caution} className="muted">
            {caution}
          </p>
        ))}
      </div>
    </Section>
  );
}
