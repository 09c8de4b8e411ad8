from zoo import moved

moved.forward(__name__)
