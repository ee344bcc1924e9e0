import type { ReactNode } from 'react';
import { Pressable, StyleSheet, Text, View } from 'react-native';

export const colors = {
  background: '#f6f4ee',
  card: '#ffffff',
  border: '#e0dccf',
  ink: '#1c2420',
  muted: '#5c665f',
  accent: '#1d6b4f',
  accentTint: '#e6f2ec',
  warning: '#fdf0d5',
};

export const text = StyleSheet.create({
  strong: { color: colors.ink, fontSize: 16, fontWeight: '600' },
  muted: { color: colors.muted, fontSize: 14, lineHeight: 20 },
  note: { color: colors.muted, fontSize: 13, lineHeight: 18, textAlign: 'center' },
});

interface ButtonProps {
  label: string;
  onPress(): void;
  disabled?: boolean;
  kind?: 'primary' | 'small' | 'link';
}

export function Button({ label, onPress, disabled, kind = 'small' }: ButtonProps) {
  return (
    <Pressable
      role="button"
      disabled={disabled}
      onPress={onPress}
      style={({ pressed }) => [styles[kind], (disabled || pressed) && styles.dimmed]}
    >
      <Text style={kind === 'primary' ? styles.primaryLabel : styles.label}>{label}</Text>
    </Pressable>
  );
}

interface RowProps {
  title: string;
  detail: string;
  /** Shown at the end of the row. */
  children?: ReactNode;
}

export function Row({ title, detail, children }: RowProps) {
  return (
    <View style={styles.row}>
      <View style={styles.rowText}>
        <Text style={text.strong}>{title}</Text>
        <Text style={text.muted}>{detail}</Text>
      </View>
      {children}
    </View>
  );
}

export const layout = StyleSheet.create({
  card: {
    backgroundColor: colors.card,
    borderColor: colors.border,
    borderRadius: 16,
    borderWidth: 1,
    gap: 12,
    padding: 16,
  },
  links: { flexDirection: 'row', flexWrap: 'wrap', justifyContent: 'center', columnGap: 20 },
});

const styles = StyleSheet.create({
  primary: { alignItems: 'center', backgroundColor: colors.accent, borderRadius: 14, padding: 16 },
  primaryLabel: { color: colors.card, fontSize: 17, fontWeight: '700' },
  small: { backgroundColor: colors.accentTint, borderRadius: 10, paddingHorizontal: 14, paddingVertical: 10 },
  link: { paddingVertical: 6 },
  label: { color: colors.accent, fontSize: 14, fontWeight: '600' },
  dimmed: { opacity: 0.5 },
  row: { alignItems: 'center', flexDirection: 'row', gap: 12 },
  rowText: { flex: 1, gap: 2 },
});
