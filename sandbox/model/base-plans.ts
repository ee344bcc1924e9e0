import type { Context } from './context.ts';
import { rejectUnless } from './errors.ts';
import type { Period, StoreName } from './purchase.ts';

/** A period that names no base plan is on its product's first. */
export function planOf(
  context: Context,
  { productId, planId }: Pick<Period, 'productId' | 'planId'>,
): string {
  const product = context.products.get(productId);
  return planId ?? product?.androidPlanId ?? product?.androidPlans?.[0]?.id ?? 'base-plan';
}

/** A product that doesn't list its plans in the catalog may have any. */
export function checkBasePlan(
  context: Context,
  store: StoreName,
  { productId, planId }: Pick<Period, 'productId' | 'planId'>,
): void {
  if (planId === undefined) return;
  rejectUnless(store === 'google', 'planId: only Google has base plans');
  const ids = context.products.get(productId)?.androidPlans?.map(({ id }) => id);
  rejectUnless(
    ids?.includes(planId) ?? true,
    `planId: "${productId}" has no base plan "${planId}"; it has ${ids?.join(', ')}`,
  );
}
