import { useIAP, useSubscriptions } from '@paidup/sdk/react';
import { View } from 'react-native';
import { Button, colors, layout, Row } from './ui';

export function PaymentBanner() {
  const iap = useIAP();
  const unpaid = useSubscriptions().find(({ status }) => status === 'grace' || status === 'billing_retry');
  if (!unpaid) return null;

  const detail =
    unpaid.status === 'grace' ? 'Update it to keep your access.' : 'Update it to get your access back.';
  const fix = () => iap.manageSubscriptions({ productId: unpaid.productId }).catch(console.warn);
  return (
    <View role="alert" style={[layout.card, { backgroundColor: colors.warning }]}>
      <Row title="Your payment failed" detail={detail}>
        <Button label="Fix payment" onPress={fix} />
      </Row>
    </View>
  );
}
