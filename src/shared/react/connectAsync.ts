import {
  Component,
  createElement,
  forwardRef,
  type ComponentRef,
  type ComponentType,
  type ElementType,
  type ForwardRefExoticComponent,
  type JSXElementConstructor,
  type ReactNode,
  type RefAttributes,
} from 'react';
import { checkUpdateOptions, connectedLoaders, type UpdateOptions } from '../loaders/config.js';
import type { LoadFunctions } from '../loaders/load.js';
import type { Reader } from '../loaders/reader.js';
import { expectThat, isObject, type Fields } from '../values.js';
import {
  createAsyncLoader,
  useBinding,
  useStoreReader,
  type LoadDataAsProps,
  type Loaded,
  type Snapshot,
} from './useAsync.js';
import { useIsHydrating } from './useIsHydrating.js';
import { loadOnServer, useReading } from './useLoader.js';

/** The props of a view: what its loaders inject, and its own. */
export type AsyncProps<Load> = Load extends (input: infer Input) => infer Loads
  ? Loaded<Loads> & (Input extends { ownProps: infer OwnProps } ? OwnProps : unknown)
  : never;

/** A view's props, where each injected prop must accept the value that is injected. */
type Accepting<Injected, Props> = {
  [Key in keyof Props]: Key extends keyof Injected
    ? Injected[Key] extends Props[Key]
      ? Props[Key]
      : Injected[Key]
    : Props[Key];
};

type PropsOf<View> = View extends JSXElementConstructor<infer Props> ? Props : never;

type Connected<View, Loads, OwnProps, State> = ForwardRefExoticComponent<
  Omit<PropsOf<View>, keyof Loaded<Loads> | 'ref'> &
    OwnProps &
    RefAttributes<View extends ElementType ? ComponentRef<View> : never>
> &
  Omit<View, keyof ComponentType | keyof ForwardRefExoticComponent<object> | 'prototype'> & {
    loadDataAsProps: LoadDataAsProps<OwnProps, Loads, State>;
  };

interface Connector<Loads, OwnProps, State> {
  /**
   * Connects a view that needs only the injected props and the loader's. An inline view gets its
   * types from here.
   */
  <View extends JSXElementConstructor<Loaded<Loads> & OwnProps>>(
    view: View,
  ): Connected<View, Loads, OwnProps, State>;
  /** A view with props of its own. */
  <View extends JSXElementConstructor<Accepting<Loaded<Loads>, PropsOf<View>>>>(
    view: View,
  ): Connected<View, Loads, OwnProps, State>;
}

/** What React and the language keep on a component, as opposed to the app's own statics. */
const NOT_HOISTED =
  /^(\$\$typeof|render|type|name|length|prototype|displayName|loadDataAsProps|defaultProps|propTypes|(childC|c)ontextTypes?|getDerivedState.*)$/;

function hoistStatics(target: object, source: object | null): void {
  if (!source || source === Function.prototype || source === Object.prototype) return;
  hoistStatics(target, Object.getPrototypeOf(source) as object | null);
  for (const key of Reflect.ownKeys(source)) {
    if (NOT_HOISTED.test(String(key))) continue;
    Reflect.defineProperty(target, key, Reflect.getOwnPropertyDescriptor(source, key)!);
  }
}

interface ReadingProps {
  reader: Reader<Snapshot>;
  isHydrating: boolean;
  show(snapshot: Snapshot): ReactNode;
}

const Reading = ({ reader, show }: ReadingProps): ReactNode => show(useReading(reader));

/**
 * Runs the loader in a class lifecycle, just before `Reading` would run it in a function's body.
 * React lets a lifecycle dispatch to other components. So a hand-written thunk needs none of its
 * actions held back, and behaves exactly as it did under iguazu.
 */
class Loading extends Component<ReadingProps> {
  override state = {};

  static getDerivedStateFromProps({ reader, isHydrating }: ReadingProps): null {
    if (!isHydrating) reader.get();
    return null;
  }

  override render(): ReactNode {
    return createElement(Reading, this.props);
  }
}

/**
 * `useAsync` as a higher-order component. An own prop wins over data of the same name; statics
 * and refs pass through.
 *
 * @example export default connectAsync({ loadDataAsProps })(CountryView);
 */
export function connectAsync<Loads extends LoadFunctions, OwnProps = object, State = unknown>(
  options: {
    /**
     * Gets `{ store, ownProps }`, and gives a load function for each prop to inject. Set its `ssr`
     * property to `true` to let the server run the loads.
     */
    loadDataAsProps: LoadDataAsProps<OwnProps, Loads, State>;
  } & UpdateOptions,
): Connector<Loads, OwnProps, State> {
  const loadDataAsProps = options?.loadDataAsProps;
  if (process.env.NODE_ENV !== 'production') {
    const isFunction = typeof loadDataAsProps === 'function';
    expectThat(isFunction, 'connectAsync(): loadDataAsProps', 'a function', loadDataAsProps);
    checkUpdateOptions('connectAsync()', options);
  }
  const { numbers } = connectedLoaders;
  if (!numbers.has(loadDataAsProps)) numbers.set(loadDataAsProps, connectedLoaders.count++);

  return (view: object) => {
    if (process.env.NODE_ENV !== 'production') {
      const isComponent = typeof view === 'function' || isObject(view);
      expectThat(isComponent, 'connectAsync(): the view', 'a component', view);
    }
    const View = view as ComponentType<Fields>;
    const displayName = `connectAsync(${View.displayName || View.name || 'Component'})`;

    const Connected = forwardRef<unknown, Fields>(function ConnectAsync(ownProps, ref) {
      const binding = useBinding();
      const loader = createAsyncLoader(binding, displayName, loadDataAsProps, ownProps, options);
      const show = ({ data, helpers }: Snapshot): ReactNode => {
        // In Node 20, adding keys to a spread copy is many times slower than this.
        const props = Object.assign({}, data, ownProps, helpers);
        if (ref) props.ref = ref;
        return createElement(View, props);
      };
      if (binding.runtime.server) return show(loadOnServer(binding.runtime, loader));
      /* eslint-disable react-hooks/rules-of-hooks -- see useLoader.ts */
      const reader = useStoreReader(binding, loader, [ownProps]);
      return createElement(Loading, { reader, show, isHydrating: useIsHydrating() });
      /* eslint-enable react-hooks/rules-of-hooks */
    });
    hoistStatics(Connected, view);
    return Object.assign(Connected, { displayName, loadDataAsProps }) as never;
  };
}
