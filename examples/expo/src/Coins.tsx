import { useBalances, useProducts, usePurchase } from '@paidup/sdk/react';
import { View } from 'react-native';
import { Button, layout, Row } from './ui';
import { resultText } from './wording';

export function Coins() {
  const pack = useProducts().products.find(({ type }) => type === 'consumable');
  const { balances, loading, error } = useBalances();
  const { purchase, purchasing, result } = usePurchase();
  if (!pack) return null;

  const title = loading || error ? 'Coins' : `${balances.coins ?? 0} coins`;
  return (
    <View style={layout.card}>
      <Row title={title} detail={resultText(result) || 'For covers and stickers.'}>
        <Button
          label={`${pack.title} for ${pack.priceString}`}
          disabled={purchasing !== null}
          onPress={() => purchase({ productId: pack.id })}
        />
      </Row>
    </View>
  );
}
