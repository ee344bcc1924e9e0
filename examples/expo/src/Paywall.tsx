import { useIAP, useProducts, usePurchase, useRestore, useSubscriptions } from '@paidup/sdk/react';
import type { Product, ProductPlan, Subscription } from '@paidup/sdk/react-native';
import { useState } from 'react';
import { ActivityIndicator, Pressable, StyleSheet, Text, View } from 'react-native';
import { Button, colors, layout, Row, text } from './ui';
import { planTerms, resultText } from './wording';

interface Choice {
  key: string;
  product: Product;
  plan: ProductPlan;
}

const choicesOf = (products: readonly Product[]): Choice[] =>
  products.flatMap((product) =>
    product.plans.map((plan) => ({ key: `${product.id}/${plan.id}`, product, plan })),
  );

const isCurrent = ({ product, plan }: Choice, subscription: Subscription | undefined): boolean =>
  product.id === subscription?.productId && (plan.id === null || plan.id === subscription.planId);

function actionOf(choice: Choice, subscription: Subscription | undefined): string {
  if (isCurrent(choice, subscription)) return 'This is your plan';
  if (subscription) return `Switch to ${choice.product.title}`;
  return choice.plan.defaultOffer?.payment === 'free-trial' ? 'Start free trial' : 'Subscribe';
}

function Plans({ choices }: { choices: Choice[] }) {
  const [subscription] = useSubscriptions();
  const { purchase, purchasing, result } = usePurchase();
  const [chosenKey, choose] = useState<string>();
  const chosen = choices.find(({ key }) => key === chosenKey) ?? choices[choices.length - 1];
  if (!chosen) return <Text style={text.note}>Nothing is for sale right now.</Text>;

  return (
    <>
      {choices.map((choice) => (
        <Pressable
          key={choice.key}
          role="radio"
          aria-checked={choice === chosen}
          onPress={() => choose(choice.key)}
          style={[layout.card, choice === chosen && styles.chosen]}
        >
          <Row title={choice.product.title} detail={planTerms(choice.plan)}>
            {isCurrent(choice, subscription) && <Text style={styles.badge}>Current</Text>}
            <View style={[styles.radio, choice === chosen && styles.radioOn]} />
          </Row>
        </Pressable>
      ))}
      <Button
        kind="primary"
        label={actionOf(chosen, subscription)}
        disabled={purchasing !== null || isCurrent(chosen, subscription)}
        onPress={() => purchase({ productId: chosen.product.id, planId: chosen.plan.id })}
      />
      <Text role="status" style={text.note}>
        {resultText(result) || 'Renews until you cancel.'}
      </Text>
    </>
  );
}

function StoreLinks() {
  const iap = useIAP();
  const [subscription] = useSubscriptions();
  const { restore, restoring, result, error } = useRestore();
  const manage = () => iap.manageSubscriptions({ productId: subscription?.productId }).catch(console.warn);
  return (
    <View>
      <View style={layout.links}>
        <Button kind="link" label="Restore purchases" disabled={restoring} onPress={restore} />
        {subscription && <Button kind="link" label="Manage subscription" onPress={manage} />}
      </View>
      {error && <Text style={text.note}>Could not restore. Try again later.</Text>}
      {result && (
        <Text style={text.note}>{result.entitlements.length > 0 ? 'Restored.' : 'Nothing to restore.'}</Text>
      )}
    </View>
  );
}

export function Paywall() {
  const { products, loading, error, reload } = useProducts();
  if (loading) return <ActivityIndicator color={colors.accent} />;
  if (error) {
    return (
      <View style={layout.card}>
        <Row title="The prices did not load" detail="Check your connection.">
          <Button label="Try again" onPress={reload} />
        </Row>
      </View>
    );
  }
  return (
    <>
      <Plans choices={choicesOf(products)} />
      <StoreLinks />
    </>
  );
}

const styles = StyleSheet.create({
  chosen: { backgroundColor: colors.accentTint, borderColor: colors.accent },
  badge: { color: colors.accent, fontSize: 12, fontWeight: '700' },
  radio: { width: 22, height: 22, borderRadius: 11, borderWidth: 2, borderColor: colors.border },
  radioOn: { borderWidth: 7, borderColor: colors.accent },
});
