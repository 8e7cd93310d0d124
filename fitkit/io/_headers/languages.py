"""Column names in French, German and Chinese, each with the English name that it stands for."""

from __future__ import annotations

#: Accents, spaces and letter case do not count.
TRANSLATIONS = {
    "frequency": "fréquence frequenz messfrequenz 频率 頻率 测试频率 周波数 частота",
    "angularfrequency": "pulsation fréquenceangulaire kreisfrequenz winkelfrequenz 角频率 角頻率 角周波数",
    "time": "temps durée zeit messzeit 时间 時間",
    "testtime": "tempsécoulé tempsd'essai prüfzeit versuchszeit 测试时间 试验时间",
    "steptime": "tempsd'intervalle abschnittszeit intervallzeit 步骤时间 工步时间",
    "temperature": "température temperatur 温度 溫度",
    "sampletemperature": "températureéchantillon probentemperatur 样品温度",
    "sample": "échantillon probe probenname 样品 样品名称 试样",
    "segment": "étape abschnitt schritt 步骤 工步",
    "storagemodulus": "moduledestockage moduledeconservation moduleélastique speichermodul "
    "储能模量 储存模量 存储模量 儲能模量 儲存模數",
    "lossmodulus": "moduledeperte moduledepertes modulevisqueux verlustmodul 损耗模量 "
    "损失模量 耗能模量 損耗模量 損失模數",
    "complexmodulus": "modulecomplexe komplexermodul komplexerschubmodul 复数模量 复模量 复合模量",
    "storagecompliance": "complaisancedestockage speichernachgiebigkeit 储能柔量",
    "losscompliance": "complaisancedeperte verlustnachgiebigkeit 损耗柔量",
    "relaxationmodulus": "modulederelaxation relaxationsmodul 松弛模量",
    "creepcompliance": "complaisancedefluage complaisanceenfluage complaisanceaufluage kriechnachgiebigkeit "
    "蠕变柔量",
    "compliance": "complaisance nachgiebigkeit 柔量",
    "lossfactor": "facteurdeperte facteurdepertes verlustfaktor 损耗因子 损耗因数",
    "tandelta": "facteurd'amortissement tangentedeperte dämpfungsfaktor 损耗角正切 介电损耗角正切 阻尼因子",
    "lossangle": "angledeperte verlustwinkel 损耗角",
    "phase": "déphasage angledephase angledephasage phasenwinkel phasenverschiebung "
    "phasenverschiebungswinkel 相位 相位角 相角",
    "real": "partieréelle réel réelle realteil 实部",
    "imag": "partieimaginaire imaginaire imaginärteil 虚部",
    "magnitude": "betrag 幅值 模值",
    "dielectricconstant": "permittivité permittivitérelative constantediélectrique permittivität "
    "dielektrizitätszahl dielektrizitätskonstante 介电常数 相对介电常数",
    "eps'": "permittivitéréelle 介电常数实部 介电实部",
    "eps''": "permittivitéimaginaire 介电常数虚部 介电虚部",
    "dielectricloss": "pertesdiélectriques dielektrischerverlust 介电损耗",
    "impedance": "impédance impedanz scheinwiderstand 阻抗 阻抗模 阻抗模值",
    "z'": "impédanceréelle wirkwiderstand 阻抗实部 实部阻抗",
    "z''": "impédanceimaginaire blindwiderstand 阻抗虚部 虚部阻抗",
    "resistance": "widerstand 电阻",
    "reactance": "reaktanz 电抗",
    "capacitance": "capacité kapazität 电容",
    "conductivity": "conductivité leitfähigkeit 电导率",
    "resistivity": "résistivité spezifischerwiderstand 电阻率",
    "stress": "contrainte contraintedecisaillement schubspannung scherspannung zugspannung 应力 剪切应力 應力",
    "strain": "déformation déformationdecisaillement déformationencisaillement dehnung scherdeformation "
    "scherung 应变 剪切应变 應變",
    "shearrate": "tauxdecisaillement vitessedecisaillement gradientdecisaillement scherrate 剪切速率",
    "force": "kraft standardkraft 力 载荷 负荷 试验力",
    "displacement": "déplacement allongement weg standardweg verschiebung 位移",
    "voltage": "tension potentiel 电压 电位 電壓",
    "current": "courant intensité strom stromstärke 电流 電流",
    "charge": "ladung 电荷",
}
#: A word for two things, which the unit tells apart.
TWOFOLD = {"spannung": ("stress", "voltage")}
#: Words that show that a text has been decoded rightly.
TELLTALES = (
    "频率|頻率|周波数|时间|時間|温度|模量|阻抗|介电|应力|应变|电压|电流"
    "|[Ff]réquence|[Tt]empérature|éformation|ität"
)
