import { hydrate } from 'headwater/client';
import { App } from './App';
import { createStore } from './store';
import './styles.css';

hydrate({ createStore, render: () => <App /> });
