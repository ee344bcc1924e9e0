import { byId, element } from './dom.ts';
import type { Visit } from './protocol.ts';

export type GuideStep = 'buy' | 'link' | 'change' | 'drop' | 'outage' | 'restore';

/** Removes the steps that this stack's config doesn't allow. */
export function fitGuide({ guests, tokens }: Visit): void {
  const possible = { link: guests && tokens.Alice, restore: tokens.Bob };
  for (const [step, isPossible] of Object.entries(possible)) {
    if (!isPossible) byId('guide').querySelector(`[data-step="${step}"]`)?.remove();
  }
}

/** Marks a step of the guide as done, and highlights the next one. */
export function completeStep(step: GuideStep): void {
  const guide = byId('guide');
  const item = guide.querySelector(`[data-step="${step}"]:not(.done)`);
  item?.classList.add('done');
  item?.append(element('span', { class: 'sr-only' }, 'Done.'));
  guide.querySelector('[aria-current]')?.removeAttribute('aria-current');
  guide.querySelector('li:not(.done)')?.setAttribute('aria-current', 'step');
}
